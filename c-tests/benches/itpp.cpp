// Prints the seconds that IT++ takes for 8 max-log iterations of the same turbo code, the least of 100 runs.
#include <chrono>
#include <cstdio>
#include <itpp/itcomm.h>

int main() {
    const int bits = 1148;
    itpp::ivec generators("013 015");
    itpp::Turbo_Codec codec;
    codec.set_parameters(generators, generators, 4, itpp::wcdma_turbo_interleaver_sequence(bits), 8, "LOGMAX", 1.0, false);
    codec.set_awgn_channel_parameters(1.0, 1.0);

    itpp::bvec sent = itpp::randb(bits), code, decoded;
    codec.encode(sent, code);
    itpp::vec received = itpp::BPSK().modulate_bits(code) + 0.7 * itpp::randn(code.size());
    double least = 1e9;
    for (int run = 0; run < 100; run++) {
        auto start = std::chrono::steady_clock::now();
        codec.decode(received, decoded);
        least = std::min(least, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
    }
    std::printf("%.9f\n", least);
    return decoded != sent;
}
