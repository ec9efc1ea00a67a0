namespace GnlcpFast.Ampl;

/// <summary>A file or an option that cannot be used. The message is for the user, and names the line or the item.</summary>
internal sealed class InputException(string message) : Exception(message);
