using Polynomial = System.Collections.Generic.Dictionary<long, double>;

namespace TreeIpm.Tests.Support;

/// <summary>Lasserre's relaxations. A monomial has a hexadecimal digit for each power, so products are sums.</summary>
public static class Moments
{
    public static long Power(int variable, int power = 1) => (long)power << (4 * variable);

    public static long[] Monomials(int variables, int degree) =>
        variables == 0
            ? [0]
            : [
                .. from power in Enumerable.Range(0, degree + 1)
                   from rest in Monomials(variables - 1, degree - power)
                   select rest + Power(variables - 1, power),
            ];

    public static Polynomial Random(int seed, int variables, int degree)
    {
        var random = new Random(seed);
        return Monomials(variables, degree).Skip(1).ToDictionary(monomial => monomial, _ => random.Signed());
    }

    /// <summary>1 - ‖x‖².</summary>
    public static Polynomial Ball(int variables) =>
        Enumerable.Range(0, variables).Select(i => (Power(i, 2), -1.0)).Append((0, 1)).ToDictionary();

    public static Polynomial Negated(Polynomial p) => p.ToDictionary(term => term.Key, term => -term.Value);

    /// <summary>The greatest t for which f - t is a sum of squares, plus such sums times the quadratics g.</summary>
    public static Problem LowerBound(int variables, int order, Polynomial f, params Polynomial[] quadratics)
    {
        var builder = new ProblemBuilder();
        var terms = Monomials(variables, 2 * order)
            .ToDictionary(monomial => monomial, _ => new List<LinearExpression>());
        foreach ((int k, Polynomial g) in quadratics.Prepend(new() { [0] = 1 }).Index())
        {
            long[] basis = Monomials(variables, k == 0 ? order : order - 1);
            SymmetricVariable gram = builder.AddSymmetric(basis.Length);
            foreach ((int i, long a) in basis.Index())
            {
                foreach ((int j, long b) in basis.Index())
                {
                    foreach ((long c, double value) in g) terms[a + b + c].Add(value * gram[i, j]);
                }
            }
        }

        foreach ((long monomial, List<LinearExpression> own) in terms.Where(pair => pair.Key != 0))
        {
            builder.AddEquality(LinearExpression.Sum(own), f.GetValueOrDefault(monomial));
        }

        builder.Maximize(f.GetValueOrDefault(0) - LinearExpression.Sum(terms[0]));
        return builder.Build();
    }
}
