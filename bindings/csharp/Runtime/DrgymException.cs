using System;

namespace Drgym
{
    /// <summary>The errors of <c>drgym_result</c>. Later versions may add more.</summary>
    public enum ErrorCode
    {
        /// <summary>A handle or a pointer is null.</summary>
        NullPointer = -1,
        /// <summary>A handle has been freed.</summary>
        StaleHandle = -2,
        /// <summary>A buffer is too short.</summary>
        ShortBuffer = -3,
        /// <summary>An id is unknown or in use, or a time is not finite.</summary>
        BadArgument = -4,
        /// <summary>A setting is out of range.</summary>
        BadSetting = -5,
        /// <summary>The text is not a policy that this version can run.</summary>
        BadPolicy = -6,
        /// <summary>A position or an orientation is not finite, or cannot be sent.</summary>
        BadPose = -7,
        /// <summary>A packet is damaged or foreign. <c>Receive</c> returns false for it.</summary>
        BadPacket = -8,
        /// <summary>A packet could not be followed. <c>Receive</c> returns false for it.</summary>
        OutOfStep = -9,
        /// <summary>The server runs another policy than the client.</summary>
        OtherPolicy = -10,
        /// <summary>A bug in drgym. The object can only be disposed of.</summary>
        Panic = -11,
    }

    /// <summary>Why drgym refused a call.</summary>
    public sealed class DrgymException : Exception
    {
        internal DrgymException(ErrorCode code, string message) : base(message)
        {
            Code = code;
        }

        /// <summary>Which error it was.</summary>
        public ErrorCode Code { get; }
    }
}
