namespace TreeIpm.Robustness;

/// <summary>The steps of the searches, each from the first derivatives at a point.</summary>
internal static class Moves
{
    /// <summary>No coordinate moves further in one step, and the frequency no more than this share.</summary>
    private const double LongestMove = 0.5;

    /// <summary>
    /// An aligned delay keeps this share of its bound, since with none the loop may have no eigenvalue.
    /// </summary>
    private const double LeastDelayShare = 0.05;

    // The multiplier of the phase's equation is sought by bisection on its inverse hyperbolic sine.
    private const double MultiplierReach = 20;
    private const int Bisections = 60;

    /// <summary>
    /// A step of the power method for μ: each block takes the value that makes Re(sign · d log) greatest.
    /// </summary>
    public static Perturbation Aligned(Sensitivity here, Complex sign, bool movesParametric)
    {
        Perturbation at = here.At;
        RankOne?[] directions = Turned(here, share: 1);
        return at with { Coordinates = [.. here.Loop.Blocks.Select(Best)], Directions = directions };

        double Best(Uncertainty block, int k)
        {
            if (block.IsParametric && !movesParametric) return at.Coordinates[k];
            Complex weight = sign * here.Weight(k, directions[k]);
            return block.Kind switch
            {
                UncertaintyKind.Real => weight.Real < 0 ? -1 : 1,
                UncertaintyKind.Delay => Math.Max(LeastDelayShare, DelayShare(weight.Phase, Arc(at, block))),
                _ => -weight.Phase,
            };
        }
    }

    /// <summary>The share of an arc of lags that is nearest to a lag.</summary>
    public static double DelayShare(double lag, double arc)
    {
        if (!double.IsNormal(arc)) return 1;
        lag = lag < 0 ? lag + Math.Tau : lag;
        return lag <= arc ? lag / arc : (lag - arc <= Math.Tau - lag ? 1 : 0);
    }

    /// <summary>The lag of a block's longest delay.</summary>
    public static double Arc(Perturbation at, Uncertainty block) => at.Omega * at.Factor * block.Bound;

    /// <summary>A step of ascent in the gain, with the factor held.</summary>
    public static Perturbation RaiseGain(Sensitivity here, double pull, bool holdsFrequency)
    {
        Variable[] variables = Variables(here, unit: 1, holdsFrequency);
        return Moved(here.At, variables, pull, multiplier: 0) with { Directions = Turned(here, Math.Min(1, pull)) };
    }

    /// <summary>
    /// Newton's step towards λ = 1, with a pull towards a lower factor. The factor takes the real part of the equation
    /// log λ / (d log λ / d log γ) = 0, and the coordinates and the frequency its imaginary part.
    /// </summary>
    public static Perturbation LowerFactor(Sensitivity here, double pull, bool holdsFrequency)
    {
        Perturbation at = here.At;
        RankOne?[] directions = Turned(here, Math.Min(1, pull));
        Complex residual = Complex.Log(here.Value);
        for (int k = 0; k < directions.Length; k++)
        {
            Complex change = here.Weight(k, directions[k]) - here.Weight(k, at.Directions[k]);
            residual += change * at.DeviationOf(k, here.Loop.Blocks[k]).Value;
        }

        residual /= here.ByFactor;
        Variable[] variables = Variables(here, here.ByFactor, holdsFrequency);
        (double low, double high) = (-MultiplierReach, MultiplierReach);
        for (int step = 0; step < Bisections; step++)
        {
            double middle = (low + high) / 2;
            double phase = Predicted(Math.Sinh(middle)).Imaginary;
            (low, high) = (phase > 0 ? low : middle, phase < 0 ? high : middle);
        }

        double multiplier = Math.Sinh(low);
        return Moved(at, variables, pull, multiplier) with
        {
            Factor = at.Factor * Math.Exp(Math.Clamp(-Predicted(multiplier).Real, -1, 1)),
            Directions = directions,
        };

        Complex Predicted(double tried)
        {
            Complex sum = residual;
            foreach (Variable variable in variables) sum += variable.Slope * variable.Move(pull, tried);
            return sum;
        }
    }

    private static Perturbation Moved(Perturbation at, Variable[] variables, double pull, double multiplier) =>
        at with
        {
            Coordinates = [.. at.Coordinates.Select((value, k) => value + variables[k].Move(pull, multiplier))],
            Rate = new Complex(0, at.Omega + variables[^1].Move(pull, multiplier)),
        };

    /// <summary>The coordinates, and then the frequency. At the ends of the axis, that stays.</summary>
    private static Variable[] Variables(Sensitivity here, Complex unit, bool holdsFrequency)
    {
        Perturbation at = here.At;
        Complex byOmega = Complex.ImaginaryOne * here.ByRate / unit;
        double room = holdsFrequency || double.IsInfinity(at.Omega)
            ? 0
            : Math.Min(at.Omega, here.Loop.Time.HighestFrequency - at.Omega);
        return [.. here.Loop.Blocks.Select(Of), new(byOmega, Math.Min(room, 1 / byOmega.Magnitude), -room, room)];

        Variable Of(Uncertainty block, int k)
        {
            (Complex slope, double value) = (here.ByCoordinate[k] / unit, at.Coordinates[k]);
            return block.Kind switch
            {
                UncertaintyKind.Real => new(slope, 1, -1 - value, 1 - value),
                UncertaintyKind.Delay => new(slope, double.MinNumber(1, 1 / Arc(at, block)), -value, 1 - value),
                _ => new(slope, 1, -Math.PI, Math.PI),
            };
        }
    }

    /// <summary>
    /// The full blocks' directions, moved by a share towards the best. Their weights keep their phases.
    /// </summary>
    private static RankOne?[] Turned(Sensitivity here, double share)
    {
        return [.. here.At.Directions.Select((old, k) => old is null ? null : Turn(old, here.Loop.Channels(k)))];

        RankOne Turn(RankOne old, Range own) =>
            new(Towards(old.Left, here.Left[own]), Towards(old.Right, here.Right[own]));

        Complex[] Towards(Complex[] old, Complex[] goal)
        {
            if (ComplexVectors.Unit(goal) is not { } unit) return old;
            var weight = Complex.FromPolarCoordinates(share, ComplexVectors.Dot(unit, old).Phase);
            return ComplexVectors.Unit([.. old.Zip(unit, (a, b) => (1 - share) * a + weight * b)]) ?? old;
        }
    }

    /// <summary>A real variable: the slope of the logarithm in it, its natural step, and its room either way.</summary>
    private readonly record struct Variable(Complex Slope, double Scale, double Low, double High)
    {
        private readonly Complex direction = double.IsNormal(Slope.Magnitude) ? Slope / Slope.Magnitude : 0;

        /// <summary>
        /// It follows the slope's direction alone, so that a block with little effect moves as fast as any.
        /// </summary>
        public double Move(double pull, double multiplier)
        {
            double share =
                Math.Clamp(pull * direction.Real + multiplier * direction.Imaginary, -LongestMove, LongestMove);
            return Math.Min(High, Math.Max(Low, Scale * share));
        }
    }
}
