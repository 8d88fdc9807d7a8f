using TreeIpm.Symbolic;

namespace TreeIpm.Postsolve;

/// <summary>
/// Finds the part of an iterate that is a ray. An iterate also has unknowns that stay bounded, and an equation among
/// those alone is far from zero. So the unknowns of each equation that fails are set to zero, until none fails. A
/// large solution loses all of its unknowns that way, since one of its equations holds a cost or a right side.
/// </summary>
internal sealed class RaySupport
{
    private readonly MeasuredPoint subject;
    private readonly Ray ray;
    private readonly double allowed;
    private readonly bool[] isZero;

    /// <summary>By unknown, the terms that have it. Those that have it second are numbered after all.</summary>
    private readonly IndexLists termsWith;

    private readonly Queue<int> waiting = new();

    /// <summary>By equation, whether it is in the queue, or has terms at other owners and is never queued.</summary>
    private readonly bool[] isHeldBack;
    private int zeroed;

    private RaySupport(MeasuredPoint subject, Ray ray, double allowed)
    {
        this.subject = subject;
        this.ray = ray;
        this.allowed = allowed;
        isZero = new bool[ray.UnknownCount];
        IEnumerable<int> seconds = ray.Terms.Select(term => term.I == term.J ? -1 : term.J);
        termsWith = IndexLists.Group([.. ray.Terms.Select(term => term.I), .. seconds], isZero.Length);
        isHeldBack = new bool[ray.TermsOf.Count];
        foreach (int equation in SharedEquations) isHeldBack[equation] = true;
    }

    private int[] SharedEquations => ray.IsDual ? subject.Owners.Shared : subject.Owners.SharedRows;

    /// <summary>The ray's objective, on the part that meets each equation to an allowed share of its terms.</summary>
    public static double Objective(MeasuredPoint subject, Ray ray, double allowed)
    {
        var support = new RaySupport(subject, ray, allowed);
        support.Find();
        double own = ray.Objective.Where(term => !term.Vanishes(support.isZero)).Sum(term => term.Value);
        return subject.Owners.Add(own);
    }

    private void Find()
    {
        for (int equation = 0; equation < ray.TermsOf.Count; equation++) Enqueue(equation);
        for (int v = 0; v < ray.Violations.Length; v++)
        {
            if (!(ray.Violations[v] <= allowed * ray.InFittedUnits(v))) SetToZero(ray.Representatives[v]);
        }

        do
        {
            while (waiting.TryDequeue(out int equation))
            {
                isHeldBack[equation] = false;
                (double sum, double size) = ray.Evaluate(equation, isZero);
                Test(equation, sum, size);
            }
        } while (subject.Owners.Total(ChangesAcrossOwners(), (a, b) => a || b));
    }

    /// <summary>A shared entry is an unknown of x and an equation of y. A shared row is the reverse.</summary>
    private bool ChangesAcrossOwners()
    {
        if (subject.Owners == Owners.One) return false;
        int before = zeroed;
        if (ray.IsDual != subject.Owners.SharesRows)
        {
            (double[] sums, double[] sizes) = ray.EvaluateAll(isZero);
            foreach (int equation in SharedEquations) Test(equation, sums[equation], sizes[equation]);
        }
        else if (ray.IsDual)
        {
            ShareZeroMultipliers();
        }
        else
        {
            ShareZeroEntries();
        }

        return zeroed > before;
    }

    private void ShareZeroMultipliers()
    {
        int first = subject.Problem.VertexCount;
        double[] marks = Array.ConvertAll(isZero[first..], mark => mark ? 1.0 : 0);
        subject.Owners.SumRowSizes(marks);
        foreach (int row in subject.Owners.SharedRows.Where(row => marks[row] > 0)) SetToZero(first + row);
    }

    private void ShareZeroEntries()
    {
        Pattern pattern = subject.Point.Pattern;
        int[] diagonal = Array.FindAll(subject.Owners.Shared, pattern.IsDiagonal);
        double[] marks = new double[pattern.Count];
        foreach (int entry in diagonal) marks[entry] = isZero[pattern.RowVertex(entry)] ? 1 : 0;
        subject.Owners.SumSizes(marks);
        foreach (int entry in diagonal.Where(entry => marks[entry] > 0)) SetToZero(pattern.RowVertex(entry));
    }

    private void Test(int equation, double sum, double size)
    {
        if (Math.Abs(sum) <= allowed * size) return;
        foreach (int k in ray.TermsOf[equation])
        {
            // An entry of a semidefinite matrix goes with the row and the column of its smaller diagonal entry.
            RayTerm term = ray.Terms[k];
            if (term.Vanishes(isZero)) continue;
            SetToZero(term.I == term.J || ray.InFittedUnits(term.I) < ray.InFittedUnits(term.J) ? term.I : term.J);
        }
    }

    private void SetToZero(int unknown)
    {
        if (isZero[unknown]) return;
        isZero[unknown] = true;
        zeroed++;
        foreach (int k in termsWith[unknown]) Enqueue(ray.EquationOf[k % ray.Terms.Count]);
    }

    private void Enqueue(int equation)
    {
        if (isHeldBack[equation]) return;
        isHeldBack[equation] = true;
        waiting.Enqueue(equation);
    }
}
