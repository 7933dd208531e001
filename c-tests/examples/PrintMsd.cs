// Prints the fields of each MSD in a call's audio: a WAV file of 16-bit PCM at 8 kHz.
// Exits with 0 if there was a valid MSD, 1 if there was none, and 2 on an error.
using System;
using System.Collections.Generic;
using System.IO;
using System.Runtime.InteropServices;
using System.Text;
using static Ecall;

// What is used of ecall_modem.h. A size_t is a UIntPtr. Static text comes as an IntPtr, since the
// runtime would free a string.
static class Ecall {
    public const int FrameSamples = 160, MsdBytes = 140, ErrorMsd = -9, TablesStandIn = 0;
    public const int PsapMsdReceived = 107, PsapTimeout = 112;

    public struct Event { public int Kind, Value; }

    public struct Fault {
        public IntPtr Field, Reason;
        public override string ToString() => $"{Text(Field)}: {Text(Reason)}";
    }

    const string Lib = "ecall_modem"; // ecall_modem.dll, or libecall_modem.so
    const CallingConvention C = CallingConvention.Cdecl;
    [DllImport(Lib, CallingConvention = C)] public static extern IntPtr ecall_error_text(int code);
    [DllImport(Lib, CallingConvention = C)] public static extern IntPtr ecall_name_error(int code);
    [DllImport(Lib, CallingConvention = C)] public static extern int ecall_layout_size(string name);
    [DllImport(Lib, CallingConvention = C)] public static extern int ecall_layout_alignment(string name);
    [DllImport(Lib, CallingConvention = C)] public static extern IntPtr ecall_tables_built_in();
    [DllImport(Lib, CallingConvention = C)] public static extern int ecall_tables_provenance(IntPtr tables);
    [DllImport(Lib, CallingConvention = C)] public static extern int ecall_psap_init(Struct psap, IntPtr config);
    [DllImport(Lib, CallingConvention = C)] public static extern int ecall_psap_request(Struct psap);
    [DllImport(Lib, CallingConvention = C)]
    public static extern int ecall_psap_receive(Struct psap, short[] frame, UIntPtr samples);
    [DllImport(Lib, CallingConvention = C)]
    public static extern int ecall_psap_transmit(Struct psap, [Out] short[] frame, UIntPtr samples, IntPtr status);
    [DllImport(Lib, CallingConvention = C)] public static extern int ecall_psap_poll_event(Struct psap, out Event next);
    [DllImport(Lib, CallingConvention = C)]
    public static extern int ecall_psap_msd(Struct psap, [Out] byte[] msd, UIntPtr capacity);
    [DllImport(Lib, CallingConvention = C)]
    public static extern int ecall_msd_decode(byte[] bytes, UIntPtr length, Struct msd, UIntPtr size, out Fault fault);
    [DllImport(Lib, CallingConvention = C)] public static extern IntPtr ecall_field_name(UIntPtr index);
    [DllImport(Lib, CallingConvention = C)]
    public static extern int ecall_field_get(Struct msd, string name, out double value);
    [DllImport(Lib, CallingConvention = C)]
    public static extern int ecall_field_get_bytes(Struct msd, string name, [Out] byte[] bytes, UIntPtr capacity);

    public static string Text(IntPtr text) => Marshal.PtrToStringAnsi(text);

    public static string Describe(int code) => $"{Text(ecall_name_error(code))} ({Text(ecall_error_text(code))})";

    public static int Check(int result) {
        if (result < 0) throw new ExternalException(Describe(result), result);
        return result;
    }
}

// Aligned memory for a struct of the header, which the garbage collector neither moves nor frees during a call.
sealed class Struct : SafeHandle {
    readonly IntPtr block;
    public readonly int Size;

    public Struct(string name) : base(IntPtr.Zero, true) {
        Size = Check(ecall_layout_size(name));
        int alignment = Check(ecall_layout_alignment(name));
        block = Marshal.AllocHGlobal(Size + alignment);
        SetHandle(block + (int)(-block.ToInt64() & (alignment - 1)));
    }

    public override bool IsInvalid => handle == IntPtr.Zero;

    protected override bool ReleaseHandle() {
        Marshal.FreeHGlobal(block);
        return true;
    }
}

// The call centre's modem for one call.
sealed class Psap : IDisposable {
    readonly Struct psap = new Struct("EcallPsap");

    public Psap() {
        Check(ecall_psap_init(psap, IntPtr.Zero));
        Check(ecall_psap_request(psap));
    }

    // Takes 20 ms of audio, and returns the MSDs that it completes. A live call then sends what is in `frame`.
    public List<byte[]> Process(short[] frame) {
        var msds = new List<byte[]>();
        Event next;
        Check(ecall_psap_receive(psap, frame, (UIntPtr)frame.Length));
        while (Check(ecall_psap_poll_event(psap, out next)) == 1) {
            if (next.Kind == PsapMsdReceived) {
                var msd = new byte[MsdBytes];
                Check(ecall_psap_msd(psap, msd, (UIntPtr)msd.Length));
                msds.Add(msd);
            }
            if (next.Kind == PsapMsdReceived || next.Kind == PsapTimeout)
                Check(ecall_psap_request(psap)); // A recording may hold another. A live call would stop here.
        }
        Check(ecall_psap_transmit(psap, frame, (UIntPtr)frame.Length, IntPtr.Zero));
        return msds;
    }

    public void Dispose() => psap.Dispose();
}

static class PrintMsd {
    static string Hex(byte[] bytes, int length) => BitConverter.ToString(bytes, 0, length).Replace("-", "");

    // Reads up to the first sample, and returns how many samples follow.
    static long ReadWavHeader(BinaryReader wav, out int channels) {
        Func<int, string> text = length => Encoding.ASCII.GetString(wav.ReadBytes(length));
        string start = text(12);
        if (!start.StartsWith("RIFF", StringComparison.Ordinal) || !start.EndsWith("WAVE", StringComparison.Ordinal))
            throw new InvalidDataException("it does not start as one");
        channels = 0;
        for (string chunk; (chunk = text(4)) != "data" || channels == 0;) {
            long size = wav.ReadUInt32(), end = wav.BaseStream.Position + size + size % 2;
            if (chunk == "fmt ") {
                int format = wav.ReadUInt16();
                channels = wav.ReadUInt16();
                int rate = wav.ReadInt32();
                wav.ReadBytes(6);
                if (format != 1 || rate != 8000 || wav.ReadUInt16() != 16 || channels > 2)
                    throw new InvalidDataException("it has another encoding, rate or sample size, or over two channels");
            }
            wav.BaseStream.Position = end;
        }
        long bytes = wav.ReadUInt32();
        if (bytes == 0) throw new InvalidDataException("its header says that it is empty");
        return Math.Min(bytes, wav.BaseStream.Length - wav.BaseStream.Position) / 2;
    }

    static IEnumerable<byte[]> FindMsds(string path) {
        using (var wav = new BinaryReader(File.OpenRead(path)))
        using (Psap left = new Psap(), right = new Psap()) { // Either channel may be the vehicle's.
            int channels;
            for (long rest = ReadWavHeader(wav, out channels); rest > 0;) {
                short[][] frames = { new short[FrameSamples], new short[FrameSamples] };
                for (int n = 0; n < FrameSamples * channels && rest > 0; n++, rest--)
                    frames[n % channels][n / channels] = wav.ReadInt16();
                for (int channel = 0; channel < channels; channel++)
                    foreach (byte[] msd in (channel == 0 ? left : right).Process(frames[channel]))
                        yield return msd;
            }
        }
    }

    // Prints the fields that the MSD gives, and returns whether it is valid.
    static bool Print(byte[] encoded) {
        using (var msd = new Struct("EcallMsd")) {
            Fault fault;
            int result = ecall_msd_decode(encoded, (UIntPtr)encoded.Length, msd, (UIntPtr)msd.Size, out fault);
            if (result == ErrorMsd) {
                Console.Error.WriteLine($"{Describe(result)}: {fault}: {Hex(encoded, encoded.Length)}");
                return false;
            }
            if (Check(result) > 0) Console.Error.WriteLine($"warning: {fault}");

            var bytes = new byte[MsdBytes];
            foreach (string field in new[] { "vin", "oid", "data" }) {
                int length = Check(ecall_field_get_bytes(msd, field, bytes, (UIntPtr)bytes.Length));
                string shown = field == "vin" ? Encoding.ASCII.GetString(bytes, 0, length) : Hex(bytes, length);
                if (length > 0) Console.WriteLine($"{field}: {shown}");
            }
            string name;
            for (int index = 0; (name = Text(ecall_field_name((UIntPtr)index))) != null; index++) {
                double value;
                result = ecall_field_get(msd, name, out value);
                // Broken additional data has had its warning, and the rest is good.
                if (result != ErrorMsd && Check(result) == 1)
                    Console.WriteLine(FormattableString.Invariant($"{name}: {(long)value}"));
            }
            Console.WriteLine();
            return true;
        }
    }

    static int Fail(int exitCode, string message) {
        Console.Error.WriteLine(message);
        return exitCode;
    }

    static int Main(string[] args) {
        if (args.Length != 1) return Fail(2, "usage: PrintMsd CALL.wav");
        try {
            if (Check(ecall_tables_provenance(ecall_tables_built_in())) == TablesStandIn)
                Console.Error.WriteLine("stand-in tables: no real vehicle will be understood");
            bool found = false;
            foreach (byte[] msd in FindMsds(args[0])) found |= Print(msd);
            return found ? 0 : Fail(1, $"no valid MSD in {args[0]}");
        } catch (Exception error) when (error is InvalidDataException || error is EndOfStreamException) {
            return Fail(2, $"{args[0]} is not a WAV file of 16-bit PCM at 8 kHz: {error.Message}");
        } catch (Exception error) {
            return Fail(2, $"{error.GetType().Name}: {error.Message}");
        }
    }
}
