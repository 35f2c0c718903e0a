using System.Runtime.InteropServices;

namespace Drgym
{
    /// <summary>A position. In 2-D, Z is ignored going in, and is 0 coming out.</summary>
    [StructLayout(LayoutKind.Sequential)]
    public struct Vec3
    {
        /// <summary>The first coordinate.</summary>
        public double X;
        /// <summary>The second.</summary>
        public double Y;
        /// <summary>The third.</summary>
        public double Z;

        /// <summary>A position from its coordinates.</summary>
        public Vec3(double x, double y, double z = 0)
        {
            X = x;
            Y = y;
            Z = z;
        }
    }

    /// <summary>An orientation. Where none is sent, it comes out as (0, 0, 0, 1).</summary>
    [StructLayout(LayoutKind.Sequential)]
    public struct Quat
    {
        /// <summary>The first imaginary part.</summary>
        public double X;
        /// <summary>The second.</summary>
        public double Y;
        /// <summary>The third.</summary>
        public double Z;
        /// <summary>The real part.</summary>
        public double W;

        /// <summary>A quaternion, of any length but zero.</summary>
        public Quat(double x, double y, double z, double w)
        {
            X = x;
            Y = y;
            Z = z;
            W = w;
        }
    }
}
