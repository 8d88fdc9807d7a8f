namespace TreeIpm.Power.Matpower;

// The tables' columns from 0, and their codes, under the names of MATPOWER's manual (appendix B).
internal static class BusColumn
{
    public const int Number = 0;
    public const int Type = 1;
    public const int Pd = 2;
    public const int Qd = 3;
    public const int Gs = 4;
    public const int Bs = 5;
    public const int Area = 6;
    public const int Vm = 7;
    public const int Va = 8;
    public const int Vmax = 11;
    public const int Vmin = 12;
    public const int LamP = 13;
    public const int MuVmax = 15;
    public const int MuVmin = 16;
}

internal static class BusType
{
    public const int Pq = 1;
    public const int Pv = 2;
    public const int Reference = 3;
    public const int Isolated = 4;
}

internal static class GenColumn
{
    public const int Bus = 0;
    public const int Pg = 1;
    public const int Qg = 2;
    public const int Qmax = 3;
    public const int Qmin = 4;
    public const int Vg = 5;
    public const int Status = 7;
    public const int Pmax = 8;
    public const int Pmin = 9;
    public const int Pc1 = 10;
    public const int Pc2 = 11;
    public const int Qc1Min = 12;
    public const int Qc1Max = 13;
    public const int Qc2Min = 14;
    public const int Qc2Max = 15;
    public const int MuPmax = 21;
    public const int MuQmax = 23;
    public const int MuQmin = 24;
}

internal static class BranchColumn
{
    public const int From = 0;
    public const int To = 1;
    public const int R = 2;
    public const int X = 3;
    public const int B = 4;
    public const int RateA = 5;
    public const int Tap = 8;
    public const int Shift = 9;
    public const int Status = 10;
    public const int AngMin = 11;
    public const int AngMax = 12;
    public const int Pf = 13;
    public const int Pt = 15;
    public const int MuSf = 17;
    public const int MuSt = 18;
    public const int MuAngMin = 19;
    public const int MuAngMax = 20;
}

internal static class CostColumn
{
    public const int Model = 0;
    public const int Count = 3;
    public const int First = 4;
}

internal static class CostModel
{
    public const int PiecewiseLinear = 1;
    public const int Polynomial = 2;
}

internal static class DcLineColumn
{
    public const int From = 0;
    public const int To = 1;
    public const int Status = 2;
    public const int Pf = 3;
    public const int Pt = 4;
    public const int Qf = 5;
    public const int Qt = 6;
    public const int Vf = 7;
    public const int Vt = 8;
    public const int Pmin = 9;
    public const int Pmax = 10;
    public const int QminF = 11;
    public const int QminT = 13;
    public const int Loss0 = 15;
    public const int Loss1 = 16;
    public const int MuPmin = 17;
    public const int MuQminF = 19;
    public const int MuQminT = 21;
    public const int MuQmaxT = 22;
}
