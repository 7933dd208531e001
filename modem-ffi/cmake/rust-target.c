/* Spells Rust's name for the target that this file is compiled for. rust-target.cmake reads it from the object. */
#if defined(__linux__)
#include <limits.h> /* for __GLIBC__ */
#endif

#if defined(__ARM_PCS_VFP)
#define EABI "eabihf"
#elif defined(__arm__)
#define EABI "eabi"
#else
#define EABI ""
#endif

#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define CPU "x86_64"
#elif defined(__i386__) || defined(_M_IX86)
#define CPU "i686"
#elif defined(__AARCH64EL__) || defined(_M_ARM64)
#define CPU "aarch64"
#elif defined(__ARMEL__) && defined(__ARM_ARCH_6M__)
#define CPU "thumbv6m"
#elif defined(__ARMEL__) && defined(__ARM_ARCH_7M__)
#define CPU "thumbv7m"
#elif defined(__ARMEL__) && defined(__ARM_ARCH_7EM__)
#define CPU "thumbv7em"
#elif defined(__ARMEL__) && defined(__ARM_ARCH_8M_MAIN__)
#define CPU "thumbv8m.main"
#elif defined(__ARMEL__) && defined(__ARM_ARCH_7R__)
#define CPU "armv7r"
#elif defined(__ARMEL__) && defined(__ARM_ARCH_7A__) && defined(__linux__)
#define CPU "armv7"
#elif defined(__powerpc64__) && defined(__LITTLE_ENDIAN__)
#define CPU "powerpc64le"
#elif defined(__powerpc64__)
#define CPU "powerpc64"
#elif defined(__powerpc__)
#define CPU "powerpc"
#elif defined(__hexagon__)
#define CPU "hexagon"
#elif defined(__riscv) && __riscv_xlen == 64 && defined(__riscv_float_abi_double)
#define CPU "riscv64gc"
#elif defined(__riscv) && __riscv_xlen == 32 && defined(__riscv_atomic) && defined(__riscv_float_abi_soft)
#define CPU "riscv32imac"
#else
#error "this processor is not known here"
#endif

#if defined(__MINGW32__)
#define SYSTEM "-pc-windows-gnu"
#elif defined(_WIN32)
#define SYSTEM "-pc-windows-msvc"
#elif defined(__APPLE__) && defined(__ENVIRONMENT_MAC_OS_X_VERSION_MIN_REQUIRED__)
#define SYSTEM "-apple-darwin"
#elif defined(__ANDROID__)
#define SYSTEM "-linux-android" EABI
#elif defined(__GLIBC__)
#define SYSTEM "-unknown-linux-gnu" EABI
#elif defined(__linux__)
#define SYSTEM "-unknown-linux-musl" EABI
#elif defined(__FreeBSD__)
#define SYSTEM "-unknown-freebsd"
#elif defined(__unix__) || !defined(__ELF__)
#error "this system is not known here"
#elif defined(__arm__)
#define SYSTEM "-none-" EABI
#elif defined(__riscv) || defined(__hexagon__)
#define SYSTEM "-unknown-none-elf"
#else
#define SYSTEM "-unknown-none"
#endif

extern const char rust_target[];
const char rust_target[] = "rust-target[" CPU SYSTEM "]";
