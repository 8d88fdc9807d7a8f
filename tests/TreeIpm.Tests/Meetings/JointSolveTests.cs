using System.Numerics;
using TreeIpm.Formats;

namespace TreeIpm.Tests.Meetings;

public class JointSolveTests
{
    /// <summary>
    /// Owners hold random principal submatrices of one matrix, each in an order of its own. Their cycles make indices
    /// pass through owners that don't hold them, and the whole is stated on the one matrix.
    /// </summary>
    [Seeded(12)]
    public void OwnersReachTheOptimumOfTheWholeProblem(int seed)
    {
        const int Order = 14;
        var random = new Random(seed);
        var trial = new Trial(random.Next(2, 6));
        bool complex = seed % 2 == 0;
        int[][] held =
            [.. trial.Names.Select(_ => Enumerable.Range(0, Order).OrderBy(_ => random.Next()).Take(5).ToArray())];
        var whole = new ProblemBuilder();
        Variable all = complex ? whole.AddHermitian(Order) : whole.AddSymmetric(Order);
        (LinearExpression Cost, LinearExpression Share)[] terms =
            [.. held.Select((indices, k) => AddPart(whole, all, indices, seed + k))];
        whole.AddEquality(LinearExpression.Sum(terms.Select(term => term.Share)), held.Length);
        whole.Minimize(LinearExpression.Sum(terms.Select(term => term.Cost)));
        double optimum = Help.Optimal(whole.Build()).Objective.Value;

        var parts = held.Select((_, k) =>
        {
            var model = new ProblemBuilder();
            model.AddNonnegative(1 + k);
            Variable own = complex ? model.AddHermitian(5) : model.AddSymmetric(5);
            (LinearExpression cost, LinearExpression share) = AddPart(model, own, [0, 1, 2, 3, 4], seed + k);
            int row = model.AddEquality(share, 1);
            if (k == 1) model.Maximize(-cost);
            else model.Minimize(cost);
            return (Problem: model.Build(), Cost: cost, Row: row);
        }).ToArray();
        var border = new Border(
            from index in Enumerable.Range(0, Order)
            let holders = trial.Names.Select((name, k) => (name, 0, At: held[k].IndexOf(index)))
                .Where(one => one.At >= 0)
            where holders.Count() > 1
            select holders,
            [trial.Names.Zip(parts, (name, part) => (name, part.Row))]
        );
        Solution[] solutions =
            trial.Run(new Agreement(trial.Owners, border), (meeting, k) => meeting.Solve(parts[k].Problem));
        foreach ((int k, Solution solution) in solutions.Index())
        {
            Assert.True(solution.IsOptimalWithin(1e-7), $"{solution.Status}");
            Help.Near(k == 1 ? -optimum : optimum, solution.Objective);
            Assert.Equal(parts[k].Problem.RowCount, solution.Multipliers.Count);
            Assert.Throws<ArgumentException>(() => WarmStart.From(solution));
        }

        Help.Near(optimum, solutions.Zip(parts, (solution, part) => solution.Value(part.Cost)).Sum());
    }

    [Fact]
    public void NoCostRowOrSumOfAnOwnerIsInItsMessages()
    {
        double[] secrets = [0.7182818, 1.6180339, 2.2360679];
        var trial = new Trial(2);
        var model = new ProblemBuilder();
        SymmetricVariable x = model.AddSymmetric(3);
        model.AddEquality(x[0, 0], secrets[0]);
        model.AddEquality(x[1, 1] + secrets[1] * x[2, 2], 1);
        model.Minimize(secrets[2] * x[0, 1] + x[1, 2]);
        Problem problem = model.Build();
        var agreement = new Agreement(trial.Owners, new Border([[("o0", 0, 0), ("o1", 0, 0)]], []));
        Solution solution = trial.Run(agreement, (meeting, _) => meeting.Solve(problem))[1];
        Assert.Equal(SolveStatus.Optimal, solution.Status);
        foreach ((_, string holds, byte[] data) in trial.Sent(1))
        {
            Assert.All(secrets, secret => Assert.Equal(-1, data.AsSpan().IndexOf(BitConverter.GetBytes(secret))));

            // After seven bytes of header, a report's first eleven numbers are sums.
            if (holds == "report") Assert.Equal(new byte[11 * sizeof(double)], data[7..95]);
        }
    }

    [Theory]
    [InlineData(-1, 5, "o0")]
    [InlineData(2, 1, "o0 o2")]
    public void ACertificateNamesTheOwnersThatItRestsOn(double first, double last, string owners)
    {
        // All share one diagonal entry. The first fixes it, the second has loose rows, and the last bounds it.
        var trial = new Trial(3);
        var agreement = new Agreement(trial.Owners, new Border([trial.Names.Select(name => (name, 0, 0))], []));
        Solution[] solutions = trial.Run(agreement, (meeting, k) =>
        {
            var model = new ProblemBuilder();
            SymmetricVariable x = model.AddSymmetric(2);
            if (k == 0) model.AddEquality(x[0, 0], first);
            else model.AddAtMost(x[0, 0] + x[1, 1], k == 1 ? 100 : last);
            model.Minimize(x[0, 1] + x[1, 1]);
            return meeting.Solve(model.Build());
        });
        Assert.All(solutions, solution =>
            Assert.Equal(
                (SolveStatus.PrimalInfeasible, owners),
                (solution.Status, string.Join(' ', solution.CertificateOwners))
            )
        );
        Assert.Equal(0, Assert.Single(solutions[1].Multipliers));
        Help.Near(1, first * solutions[0].Multipliers[0] + last * solutions[2].Multipliers[0]);
    }

    [Fact]
    public void ARayNamesTheOwnerWhoseCostFalls()
    {
        var trial = new Trial(3);
        Solution[] solutions = trial.Run(trial.Path, (meeting, k) =>
        {
            var model = new ProblemBuilder();
            VectorVariable x = model.AddNonnegative(1);
            model.AddEquality((k == 1 ? -1 : 1) * x[0], 0);
            if (k == 1) model.AddEquality(-x[0], 1);
            model.Minimize((k == 2 ? -3 : 1) * x[0]);
            return meeting.Solve(model.Build());
        });
        Assert.All(solutions, solution =>
            Assert.Equal(
                (SolveStatus.DualInfeasible, "o2"),
                (solution.Status, Assert.Single(solution.CertificateOwners))
            )
        );
    }

    [Fact]
    public async Task APartThatDoesNotFitIsRefusedAndTheOthersAreTold()
    {
        var trial = new Trial(2);
        var agreement = new Agreement(trial.Owners, new Border([[("o0", 0, 0), ("o1", 0, 9)]], []));
        Task<Solution>[] owners = trial.BeginAll(agreement, (meeting, _) => meeting.Solve(Help.MaxCut(4, 2)));
        Assert.Contains("index 10 of matrix 1", (await Assert.ThrowsAsync<ArgumentException>(() => owners[1])).Message);
        Assert.Contains("'o1' failed", (await Assert.ThrowsAsync<ClusterException>(() => owners[0])).Message);
    }

    [Theory, InlineData(ProblemFormat.Sdpa), InlineData(ProblemFormat.Cbf), InlineData(ProblemFormat.SeDuMi)]
    public void ASplitFileHasTheOptimumOfTheWholeAndEachOwnerWritesItsOwnSolution(ProblemFormat format)
    {
        // A ring with a trace row, which all share, and a bound that needs a scalar.
        var model = new ProblemBuilder();
        SymmetricVariable x = model.AddSymmetric(15);
        IEnumerable<int> ring = Enumerable.Range(0, 15);
        model.AddEquality(LinearExpression.Sum(ring.Select(i => x[i, i])), 1);
        model.AddAtMost(x[3, 3], 0.01);
        model.Minimize(LinearExpression.Sum(ring.Select(i => (1 + 0.1 * i) * x[i, (i + 1) % 15])));
        ProblemFile whole = Read(Help.Written(stream =>
        {
            if (format == ProblemFormat.SeDuMi) SedumiWriter.Write(model.Build(), stream);
            else ProblemFile.Write(model.Build(), format, stream);
        }));
        double optimum = Help.Optimal(model.Build()).Objective.Value * (format == ProblemFormat.Sdpa ? -1 : 1);

        var trial = new Trial(3);
        (IReadOnlyList<byte[]> files, Border border) = Border.Split(whole, trial.Names);
        Assert.Equal((3, 1), (border.Indices.Count, border.Rows.Count));
        trial.Run(new Agreement(trial.Owners, border), (meeting, k) =>
        {
            ProblemFile own = Read(files[k]).AsStated();
            Solution solution = meeting.Solve(own.Problem);
            Assert.Equal((format, SolveStatus.Optimal), (own.Format, solution.Status));
            Help.Near(optimum, solution.Objective);
            Assert.NotEmpty(Help.Written(stream => own.WriteFactors(solution, stream)));
            return own.ReadStart(new MemoryStream(Help.Written(stream => own.WriteSolution(solution, stream))), "sol");
        });

        static ProblemFile Read(byte[] bytes) => ProblemFile.Read(new MemoryStream(bytes), "part");
    }

    /// <summary>
    /// X = I is strictly feasible. Each part has a row on its whole matrix, and rows on single entries.
    /// </summary>
    private static (LinearExpression Cost, LinearExpression Share) AddPart(
        ProblemBuilder model,
        Variable x,
        int[] places,
        int seed
    )
    {
        var random = new Random(seed);
        double scale = Math.Pow(10, random.Next(-1, 2));
        model.AddEquality(scale * LinearExpression.Sum(places.Select(i => Entry(i, i, 1))), scale * places.Length);
        model.AddEquality(Entry(places[0], places[0], 1), 1);
        model.AddAtMost(OffDiagonal(), 0.3);
        VectorVariable slack = model.AddNonnegative(1);
        return (scale * OffDiagonal() + slack[0] + 1, slack[0] + 0.1 * OffDiagonal());

        LinearExpression OffDiagonal() =>
            LinearExpression.Sum(
                [
                    .. from i in places
                       from j in places
                       where i != j
                       select Entry(i, j, new(random.Signed(), random.Signed())),
                ]
            );

        LinearExpression Entry(int i, int j, Complex weight) =>
            x is not HermitianVariable h ? weight.Real * ((SymmetricVariable)x)[i, j]
            : i == j ? weight.Real * h.Real(i, i)
            : weight.Real * h.Real(i, j) + weight.Imaginary * h.Imaginary(i, j);
    }
}
