//! The ecall program: simulate, encode and decode eCall modem audio.
