namespace GnlcpFast.Ampl;

/// <summary>
/// When the AMPL solver library rewrites a model, the header still counts its complementarity conditions, but their rows come
/// out as plain inequalities that name no variable. Order is then all that is left to pair them by.
/// </summary>
internal static class LostPairs
{
    /// <summary>Pairs those rows with the bounded variables, if both counts and every side agree with the header. True if it did.</summary>
    public static bool TryRestore(NlModel model)
    {
        int rows = 0, variables = 0;
        foreach (ref Row row in model.Rows.Span)
        {
            if (row.Kind == RowKind.Complementarity)
                return false;
            rows += row.Kind == RowKind.Equation ? 0 : 1;
        }
        for (int j = 0; j < model.Header.Variables; j++)
            variables += IsBounded(model, j) ? 1 : 0;
        if (rows == 0 || rows != model.Header.Conditions || variables != rows)
            return false;

        int next = 0;
        foreach (ref Row row in model.Rows.Span)
        {
            if (row.Kind == RowKind.Equation)
                continue;
            while (!IsBounded(model, next))
                next++;
            row.Partner = next++;
            bool lower = double.IsFinite(model.Lower[row.Partner]), upper = double.IsFinite(model.Upper[row.Partner]);
            if (!(row.Kind switch
            {
                RowKind.AtLeast => lower,
                RowKind.AtMost => upper,
                RowKind.Unconstrained => lower && upper,
                _ => false,
            }))
                return false;
        }
        foreach (ref Row row in model.Rows.Span)
            row.Kind = row.Kind == RowKind.Equation ? row.Kind : RowKind.Complementarity;
        return true;
    }

    private static bool IsBounded(NlModel model, int j) => double.IsFinite(model.Lower[j]) || double.IsFinite(model.Upper[j]);
}
