using TreeIpm.Runtime;

namespace TreeIpm.Methods.SixPass;

/// <summary>A node with one agent or several. Its ports are the nodes below it, and then its parent.</summary>
internal interface ITreeNode : INode<Message>
{
    /// <summary>One of its agents, with its vectors and the given parts, to be read before the next is.</summary>
    Agent Visit(int member, Parts parts);

    /// <summary>The values of an agent's eliminated unknowns.</summary>
    ReadOnlySpan<double> ValuesOf(int member);
}
