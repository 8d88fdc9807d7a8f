using TreeIpm.Robustness;

namespace TreeIpm.Control.Platoons;

internal static class PlatoonNetwork
{
    /// <summary>
    /// With p = τa' and q = δp, a vehicle has p = u - a - q. Its port in is the sum of its neighbours' weighted k'x,
    /// and it has a port out for each listener.
    /// </summary>
    public static Network Of(Platoon platoon, InformationFlow flow)
    {
        Vector<double> gains =
            CreateVector.Dense([platoon.Gains.Position, platoon.Gains.Speed, platoon.Gains.Acceleration]);
        Uncertainty[] lag = [new(UncertaintyKind.Real, size: 1, platoon.LagUncertainty)];
        List<Subsystem> vehicles = [];
        List<Link> links = [];
        for (int i = 0; i < flow.Count; i++)
        {
            Vector<double> jerk = -flow.Degrees[i] * gains - CreateVector.Dense([0, 0, 1.0]);
            Vector<double>[] outputs = [jerk, .. flow.Listeners[i].Select(other => flow.Heard[other][i] * gains)];
            Matrix<double> a =
                CreateMatrix.DenseOfRowArrays<double>([0, 1, 0], [0, 0, 1], (jerk / platoon.Lag).ToArray());
            Matrix<double> b = CreateMatrix.DenseOfRowArrays<double>([0, 0], [0, 0], [-1, 1]) / platoon.Lag;
            Matrix<double> d = CreateMatrix.Dense<double>(outputs.Length, 2);
            d.SetRow(0, [-1, 1]);
            vehicles.Add(new Subsystem(Name(i), a, b, CreateMatrix.DenseOfRowVectors(outputs), d, lag));
            links.AddRange(flow.Listeners[i].Select((other, port) => new Link(Name(i), port, Name(other), 0)));
        }

        return new Network(vehicles, links);
    }

    private static string Name(int follower) => $"vehicle {follower + 1}";
}
