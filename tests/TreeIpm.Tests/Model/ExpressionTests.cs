namespace TreeIpm.Tests.Model;

public class ExpressionTests
{
    [Fact]
    public void AVariableOfAnotherBuilderIsRefusedEvenWhereOneAlikeExists()
    {
        var builder = new ProblemBuilder();
        VectorVariable own = builder.AddNonnegative(2);
        VectorVariable foreign = new ProblemBuilder().AddNonnegative(2);
        Assert.Throws<ArgumentException>(() => builder.AddEquality(own[0] + foreign[1], 1));
        Assert.Throws<ArgumentException>(() => builder.Minimize(foreign[0]));
        Assert.Equal(0, builder.Build().RowCount);

        builder.AddEquality(((VectorVariable)builder.Build().Variables[0])[0], 4);
        builder.Minimize(own[1]);
        Solution solution = Help.Optimal(builder.Build());
        Help.Near(4, solution.Value(foreign[0]));
        Assert.Throws<ArgumentException>(() => solution.Value(new ProblemBuilder().AddFree(2)[0]));
    }

    [Fact]
    public void ARecurrenceCostsItsStepsAndNotItsPaths()
    {
        // x(k + 1) = 2x(k) - x(k - 1) is the line through x(0) and x(1). Written out, it would have 1e2000 terms.
        const int Steps = 10_000;
        var builder = new ProblemBuilder();
        VectorVariable start = builder.AddFree(2);
        (LinearExpression before, LinearExpression now) = (start[0], start[1]);
        for (int k = 1; k < Steps; k++) (before, now) = (now, 2 * now - before);
        builder.AddEquality(now, 0);
        Assert.Equal([1 - Steps, Steps], builder.Build().Terms.Select(term => term.Value));
    }

    [Fact]
    public void AHermitianConeBeyondTheLargestOrderIsRefusedByName()
    {
        var builder = new ProblemBuilder();
        HermitianVariable x = builder.AddHermitian(14_000);
        builder.Minimize(LinearExpression.Sum(Enumerable.Range(1, x.Size - 1).Select(i => x.Real(i, i - 1))));
        var whole = new SolverOptions
        {
            MemoryLimit = long.MaxValue,
            Choices = new() { Decompose = false },
        };
        Assert.Contains(
            "Hermitian",
            Assert.Throws<MemoryLimitException>(() => Plan.Create(builder.Build(), whole)).Message
        );
    }
}
