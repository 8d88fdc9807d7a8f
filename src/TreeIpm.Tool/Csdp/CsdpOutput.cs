using System.Globalization;

namespace TreeIpm.Tool.Csdp;

/// <summary>The lines that CSDP's callers look for.</summary>
internal sealed class CsdpOutput(TextWriter writer) : IProgress<IterationReport>
{
    /// <summary>Callers check the version, so it is that of the CSDP whose interface this is.</summary>
    public const string Banner = "CSDP 6.2.0";

    private const string Short = "0.00e+00";
    private const string Medium = "0.00000e+00";
    private const string Long = "0.0000000e+00";

    private int splittingReports;

    public void Begin() => writer.WriteLine(Banner);

    public void Report(IterationReport value)
    {
        // A splitting method has a line each time the number of its reports doubles.
        if (value.Method == SolverMethod.Admm && !int.IsPow2(++splittingReports)) return;
        writer.WriteLine(
            $"Iter: {value.Iteration,2} Ap: {Show(value.PrimalStep, Short)} Pobj: {Show(value.Objective, Long),14} "
                + $"Ad: {Show(value.DualStep, Short)} Dobj: {Show(value.DualObjective, Long),14} "
        );
    }

    public void End(Solution solution, int code)
    {
        if (solution is not { Objective: double primal, DualObjective: double dual, Errors: { } errors })
        {
            EndWithCertificate(solution);
            return;
        }

        writer.WriteLine(
            code switch
            {
                Exit.Success => "Success: SDP solved",
                Exit.NearOptimal => "Partial Success: SDP solved with reduced accuracy",
                _ => $"Failure: return code is {code} ",
            }
        );
        writer.WriteLine($"Primal objective value: {Show(primal, Long)} ");
        writer.WriteLine($"Dual objective value: {Show(dual, Long)} ");
        var named = SixErrors.Of(errors);
        writer.WriteLine($"Relative primal infeasibility: {Show(named.PrimalResidual, Short)} ");
        writer.WriteLine($"Relative dual infeasibility: {Show(named.DualResidual, Short)} ");
        writer.WriteLine($"Real Relative Gap: {Show(named.Difference, Short)} ");
        writer.WriteLine($"XZ Relative Gap: {Show(named.Complementarity, Short)} ");
        writer.WriteLine($"DIMACS error measures: {string.Join(' ', errors.Select(error => Show(error, Short)))}");
    }

    private void EndWithCertificate(Solution solution)
    {
        bool isPrimal = solution.Status == SolveStatus.PrimalInfeasible;
        string side = isPrimal ? "primal" : "dual";
        string figures = isPrimal ? "a'*y=-1.00000e+00, ||A'(y)-Z||" : "tr(CX)=1.00000e+00, ||A(X)||";
        writer.WriteLine($"Relative residual of the certificate: {Show(solution.CertificateError!.Value, Short)} ");
        writer.WriteLine($"Declaring {side} infeasibility.");
        writer.WriteLine($"Success: SDP is {side} infeasible");
        writer.WriteLine(
            $"Certificate of {side} infeasibility: {figures}={Show(solution.CertificateResidual!.Value, Medium)}"
        );
    }

    private static string Show(double value, string format) => value.ToString(format, CultureInfo.InvariantCulture);
}
