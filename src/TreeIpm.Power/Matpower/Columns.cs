namespace TreeIpm.Power.Matpower;

// The tables' columns from 0, and their codes, under the names of MATPOWER's manual (appendix B).
internal static class BusColumn
{
    public const int Number = 0, Type = 1, Pd = 2, Qd = 3, Gs = 4, Bs = 5, Vm = 7, Va = 8, Vmax = 11, Vmin = 12;
    public const int LamP = 13, LamQ = 14, MuVmin = 16;
}

internal static class BusType
{
    public const int Pq = 1, Pv = 2, Reference = 3, Isolated = 4;
}

internal static class GenColumn
{
    public const int Bus = 0, Pg = 1, Qg = 2, Qmax = 3, Qmin = 4, Vg = 5, Status = 7, Pmax = 8, Pmin = 9;
    public const int Pc1 = 10, Pc2 = 11, Qc2Max = 15, MuPmax = 21, MuQmin = 24;
}

internal static class BranchColumn
{
    public const int From = 0, To = 1, R = 2, X = 3, B = 4, RateA = 5, RateB = 6, RateC = 7, Tap = 8, Shift = 9;
    public const int Status = 10, AngMin = 11, AngMax = 12, Pf = 13, Qt = 16, MuAngMax = 20;
}

internal static class CostColumn
{
    public const int Model = 0, Count = 3, First = 4;
}

internal static class CostModel
{
    public const int PiecewiseLinear = 1, Polynomial = 2;
}

internal static class DcLineColumn
{
    public const int Status = 2, MuPmin = 17, MuQmaxT = 22;
}
