using System.Numerics;
using System.Text.RegularExpressions;
using TreeIpm.Meetings;
using TreeIpm.Numerics;
using TreeIpm.Power;
using TreeIpm.Power.Bound;
using TreeIpm.Power.Model;
using Xunit.Abstractions;

namespace TreeIpm.Tests.Meetings;

/// <summary>
/// What a parent recovers from its child's messages. docs/guide/private-data.md reports these results.
/// </summary>
public class ReconstructionTests(ITestOutputHelper output)
{
    private const string Case39 = "../shared/data/power/case39.m";

    [Fact]
    public void AnOwnerWithNoInsideGivesAwayItsRowsAndCosts()
    {
        (double[] cost, double[] row, double side) = ([0.7, -0.4, 0.9], [0.6, 0.35, 0.8], 1.234);
        (Problem parent, SymmetricVariable x) = Small([1, 0.5, 1], null, 0);
        Problem child = Small(cost, row, side).Problem;
        var trial = new Trial(2);
        var border = new Border([[("o0", 0, 0), ("o1", 0, 0)], [("o0", 0, 1), ("o1", 0, 1)]], []);
        var agreement = new Agreement(trial.Owners, border);
        Reconstruction found = Observe(trial, agreement, k => (k == 0 ? parent : child, agreement.Border)).Found;
        Assert.Equal(2, agreement.Check(child, "o1").Count);

        // The row is the direction in which the first quadratic is flat.
        LinearExpression Form(IList<double> of) => of[0] * x[0, 0] + of[1] * x[1, 0] + of[2] * x[1, 1];
        var normal = found.FirstModel.Svd().VT.Row(2);
        normal *= row[0] / normal[0];
        Assert.All(normal.Zip(row), pair => Help.Near(pair.Second, pair.First, 1e-12));
        Help.Near(side, found.FixedValueOf(Form(normal)), 1e-12);

        // Along the row, the first step goes down the cost from the start. So it gives the cost, but for a multiple of
        // the row, which changes no solution.
        var values = found.FirstValues / found.PrimalScale;
        double[] seen = [found.Start - values[0], -2 * values[1], found.Start - values[2]];
        double[] rest = [.. cost.Zip(seen, (own, step) => own - found.DualScale * step)];
        Assert.All(rest.Zip(row), pair => Help.Near(rest[0] / row[0], pair.First / pair.Second, 1e-12));

        static (Problem Problem, SymmetricVariable X) Small(double[] cost, double[] row, double side)
        {
            var model = new ProblemBuilder();
            SymmetricVariable x = model.AddSymmetric(2);
            if (row is not null) model.AddEquality(row[0] * x[0, 0] + row[1] * x[1, 0] + row[2] * x[1, 1], side);
            model.Minimize(cost[0] * x[0, 0] + cost[1] * x[1, 0] + cost[2] * x[1, 1]);
            return (model.Build(), x);
        }
    }

    [Fact]
    public void ABusWithOnlyTieLinesGivesAwayItsLoadInTheFirstIteration()
    {
        AreaFindings found = ObserveArea(MeshGrid.Text(1, 3, 4, k => k == 5 ? 2 : 1));
        Help.Near(found.Area.Buses[0].Load.Real, Assert.Single(found.Loads), 1e-11);
        Assert.Contains(found.Area.Warnings, warning => warning.Contains("bus 6 has only tie lines"));
    }

    [Fact]
    public void AnAreaWithOneGeneratorGivesAwayItsCurvature()
    {
        AreaFindings found = ObserveArea(MeshGrid.Text(1, 3, 4, k => k == 3 ? 2 : 1));
        Help.Near(1, found.Slope / found.TrueSlope, 0.01);
        Assert.Contains(found.Area.Warnings, warning => warning.Contains("too small to hide"));
    }

    [Fact]
    public void ALargeAreaGivesAwayNoLoadButTheSlopeOfItsSupplyCurve()
    {
        AreaFindings found = ObserveArea(MeshGrid.Text(1, 8, 4, k => k < 16 ? 1 : 2));
        Assert.Empty(found.Loads);
        Help.Near(1, found.Slope / found.TrueSlope, 0.1);
        Assert.Empty(found.Area.Warnings);
    }

    [NeedsFile(Case39)]
    public void SoDoTheAreasOfCase39()
    {
        string text = File.ReadAllText(Path.Combine(Help.Repository, Case39));
        foreach (string area in (string[])["1", "2", "3"])
        {
            // The seventh column of the buses' rows, which end with their limits on the voltage.
            string two = Regex.Replace(text, @"(?m)^((?:\t\S+){6}\t)(\d)(?=.*0\.94;)", bus =>
                bus.Groups[1].Value + (bus.Groups[2].Value == area ? 2 : 1)
            );
            AreaFindings found = ObserveArea(two);
            Assert.Empty(found.Loads);
            Assert.InRange(found.Slope / found.TrueSlope, 1, 2.2);
        }
    }

    /// <summary>Both owners make their joint problems together, and only the parent's is read.</summary>
    private static (Reconstruction Found, Solution Child) Observe(
        Trial trial,
        Agreement agreement,
        Func<int, (Problem Problem, Border Border)> partOf
    )
    {
        (Solution Solution, JointProblem Joint)[] results = trial.Run(agreement, (meeting, k) =>
        {
            (Problem problem, Border border) = partOf(k);
            var joint = new JointProblem(OwnerGroup.Of(meeting), border, new OwnBorder(problem, border, meeting.Name));
            return (meeting.Solve(problem, border: border), joint);
        });
        Assert.Equal(SolveStatus.Optimal, results[0].Solution.Status);
        return (new Reconstruction(trial, results[0].Joint), results[1].Solution);
    }

    /// <summary>The child has the second of the case's two areas.</summary>
    private AreaFindings ObserveArea(string text)
    {
        var trial = new Trial(2);
        (IReadOnlyList<string> cases, IReadOnlyList<TieLine> ties, _) = MeshGrid.Read(text).Split(trial.Names);
        var agreement = new Agreement(trial.Owners, ties);
        PowerCase[] areas =
            [.. trial.Names.Select((name, k) => PowerCase.ReadArea(cases[k].AsStream(), "a.m", agreement, name))];
        Relaxation[] models = Array.ConvertAll(areas, area => new Relaxation(area));
        (Reconstruction found, Solution child) = Observe(trial, agreement, k => (models[k].Build(0), models[k].Border));

        // The active power that each of the child's border buses gets from its tie lines, as the parent writes it.
        LinearExpression[] imports =
        [
            .. from end in areas[0].Branches.SelectMany(branch => branch.Ends)
               where !areas[0].IsOwn(end.Here)
               group models[0].W.Of(PairForm.Flow(end, -Complex.One)) by end.Here into flows
               select LinearExpression.Sum(flows),
        ];
        var weights = found.WeightsOf(LinearExpression.Sum(imports));
        double squaredBase = areas[0].BaseMva * areas[0].BaseMva;

        // A generator within its limits gives 1 / 2c₂ more for each unit of the price.
        IEnumerable<double> slopes =
            from unit in areas[1].Outputs.Zip(models[1].Outputs(child))
            where unit.First.Cost is PolynomialCost { Terms.Degree: 2 }
            where Math.Min(unit.Second - unit.First.Limits.Low, unit.First.Limits.High - unit.Second) > 1e-4
            select squaredBase / (2 * ((PolynomialCost)unit.First.Cost).Terms[2]);
        var findings = new AreaFindings(
            areas[1],
            [.. imports.Select(found.FixedValueOf).OfType<double>()],
            squaredBase * (weights * found.LastModel * weights),
            slopes.Sum()
        );
        output.WriteLine(
            $"{areas[1].OwnBuses.Length} buses: loads [{string.Join(", ", findings.Loads)}]; "
                + $"{findings.Slope} MW for each unit of the price, where the generators give {findings.TrueSlope}"
        );
        return findings;
    }

    private sealed record AreaFindings(PowerCase Area, double[] Loads, double Slope, double TrueSlope);
}
