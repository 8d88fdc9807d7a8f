namespace TreeIpm.Cones;

/// <summary>An explicit cone of scalars, whose Hessian changes only on its diagonal.</summary>
internal interface IScalarCone
{
    /// <summary>Subtracts the Hessian's diagonal at the cone's places.</summary>
    void SubtractDiagonal(Span<double> diagonal);
}
