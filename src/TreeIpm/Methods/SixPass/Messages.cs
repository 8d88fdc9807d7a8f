using TreeIpm.Kkt;

namespace TreeIpm.Methods.SixPass;

/// <summary>Each edge of the tree has one message of each kind, which is filled again for every pass.</summary>
internal abstract class Message;

/// <summary>A child's report: its subtree's sums, and its update on the separator.</summary>
internal sealed class Up : Message
{
    public Reduction Reduction;

    /// <summary>A linear term, or partial sums of equations.</summary>
    public Dense Vector { get; set; }

    /// <summary>In the predictor pass, the quadratic term.</summary>
    public Dense Matrix { get; set; }

    /// <summary>The front that holds the quadratic term, if that is not a copy.</summary>
    public DenseFront? SourceFront { get; init; }

    /// <summary>In the predictor pass, the sizes to which rounding in the quadratic's diagonal is relative.</summary>
    public Dense DiagonalMagnitude { get; set; }

    /// <summary>In the predictor pass of the embedding, the linear terms of its <see cref="TauVectors"/>.</summary>
    public Dense EmbeddingVectors { get; set; }

    /// <summary>A report with storage of its own.</summary>
    public static Up Allocate(int separator) =>
        new()
        {
            Vector = new Dense(separator, 1),
            Matrix = new Dense(separator, separator),
            DiagonalMagnitude = new Dense(separator, 1),
            EmbeddingVectors = new Dense(separator, TauVectors.Count),
        };

    /// <summary>Copies another report into its own storage.</summary>
    public void CopyFrom(Up other, bool withMatrix, bool withEmbedding)
    {
        Reduction = other.Reduction;
        other.Vector.Column(0).CopyTo(Vector.Column(0));
        for (int j = 0; withEmbedding && j < TauVectors.Count; j++)
        {
            other.EmbeddingVectors.Column(j).CopyTo(EmbeddingVectors.Column(j));
        }

        if (!withMatrix) return;
        other.DiagonalMagnitude.Column(0).CopyTo(DiagonalMagnitude.Column(0));
        for (int j = 0; j < Vector.Rows; j++) other.Matrix.Column(j, j).CopyTo(Matrix.Column(j, j));
    }
}

/// <summary>From a parent: the broadcast and, after a solve, the separator's values.</summary>
internal sealed class Down(int separator) : Message
{
    public Broadcast Broadcast { get; set; } = Broadcast.None;

    public double[] Values { get; } = new double[separator];
}
