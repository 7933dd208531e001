//! Any order of C calls, with bad arguments and from within callbacks. Each interface's IVS talks to
//! the other's PSAP. Bad arguments must be refused, and only an MSD that was set may arrive.
#![no_main]

use arbitrary::Arbitrary;
use modem_ffi::api::{config::*, error::*, ivs::*, psap::*, status::*};
use modem_ffi::dropin::{ivs::*, psap::*, timing::*};
use std::cell::RefCell;
use std::ffi::{c_char, c_int};
use std::mem::zeroed;
use std::ptr::{null, null_mut};

#[derive(Arbitrary, Debug, Clone, Copy)]
enum DropIn {
    IvsReset(u8),
    IvsTxReset(u8),
    IvsRxReset,
    IvsSendStart,
    PsapReset,
    PsapRxReset,
    PsapTxReset,
    PsapSendStart,
    PsapSendHlack(u8),
    Timing(u8),
    Silence,
    NullFrames,
}

#[derive(Arbitrary, Debug)]
enum Step {
    Run {
        frames: u8,
        mute_uplink: bool,
    },
    DropIn(DropIn),
    /// Made from within the next callback.
    Later(DropIn),
    Init {
        timing: u8,
        starts: u16,
        acks: u8,
    },
    SetMsd(u8),
    Push,
    Request,
    Acknowledge(u8),
    SendHlack(u8),
    Cancel(bool),
    BadFrame(u8),
}

const BYTES: [u8; 256] = [0xA5; 256];

thread_local!(static LATER: RefCell<Vec<DropIn>> = const { RefCell::new(Vec::new()) });

fn check_msd(msd: &[u8]) {
    assert!(msd.len() == 140 && msd.iter().skip_while(|&&byte| byte == BYTES[0]).all(|&byte| byte == 0));
}

fn call_back() {
    if let Some(call) = LATER.with_borrow_mut(Vec::pop) {
        drop_in(call);
    }
}

#[unsafe(no_mangle)]
extern "C" fn IvsCatchEvent(_: IvsEvent) {
    call_back();
}

#[unsafe(no_mangle)]
extern "C" fn PsapCatchEvent(_: PsapEvent) {
    call_back();
}

#[unsafe(no_mangle)]
extern "C" fn IvsReceiveHlack(bits: u8) {
    assert!(bits < 16);
    call_back();
}

#[unsafe(no_mangle)]
extern "C" fn PsapReceiveMsd(msd: *const u8, length: c_int) {
    call_back();
    // SAFETY: the library promises `length` bytes until we return.
    check_msd(unsafe { std::slice::from_raw_parts(msd, length as usize) });
}

#[unsafe(no_mangle)]
extern "C" fn Abort(_: *const c_char) {}

#[unsafe(no_mangle)]
extern "C" fn LogInfo(_: *const c_char) {}

fn drop_in(call: DropIn) {
    // SAFETY: each pointer is null or has as many elements as is claimed.
    unsafe {
        match call {
            DropIn::IvsReset(length) => IvsReset(BYTES.as_ptr(), length.into()),
            DropIn::IvsTxReset(length) => IvsTxReset(BYTES.as_ptr(), (length as i8).into()),
            DropIn::IvsRxReset => IvsRxReset(),
            DropIn::IvsSendStart => IvsSendStart(),
            DropIn::PsapReset => PsapReset(),
            DropIn::PsapRxReset => PsapRxReset(),
            DropIn::PsapTxReset => PsapTxReset(),
            DropIn::PsapSendStart => PsapSendStart(),
            DropIn::PsapSendHlack(bits) => PsapSendHlack(bits),
            DropIn::Timing(timing) => ecall_dropin_set_timing((timing % 3).into()),
            DropIn::Silence => {
                [IvsProcess, PsapProcess].iter().for_each(|process| process([0; 160].as_mut_ptr()))
            }
            DropIn::NullFrames => [IvsProcess, PsapProcess].iter().for_each(|process| process(null_mut())),
        }
    }
}

libfuzzer_sys::fuzz_target!(|steps: Vec<Step>| {
    LATER.take();
    [DropIn::Timing(0), DropIn::IvsReset(1), DropIn::PsapReset].into_iter().for_each(drop_in);
    // SAFETY: the structs are plain memory, and each pointer is null or has as many elements as is claimed.
    unsafe {
        let (ivs, psap): (&mut EcallIvs, &mut EcallPsap) = (&mut zeroed(), &mut zeroed());
        let mut lines = [[0i16; 160]; 2];
        let mut msd = [0; 140];
        let mut event = EcallEvent::default();
        assert_eq!(ecall_ivs_push(ivs), ECALL_ERROR_UNINITIALISED);
        assert_eq!([ecall_ivs_init(ivs, null()), ecall_psap_init(psap, null())], [ECALL_OK; 2]);
        let mut frames_left = 700;
        for step in steps.into_iter().take(40) {
            match step {
                Step::Run { frames, mute_uplink } => {
                    for _ in 0..usize::from(frames).min(frames_left) {
                        frames_left -= 1;
                        let [first, second] = lines.each_mut().map(|line| line.as_mut_ptr());
                        IvsProcess(first);
                        assert_eq!(
                            ecall_ivs_receive(ivs, second, 160)
                                | ecall_ivs_transmit(ivs, second, 160, null_mut()),
                            0
                        );
                        if mute_uplink {
                            [first, second].into_iter().for_each(|line| line.write_bytes(0, 160));
                        }
                        PsapProcess(second);
                        assert_eq!(
                            ecall_psap_receive(psap, first, 160)
                                | ecall_psap_transmit(psap, first, 160, &mut zeroed()),
                            0
                        );
                        while ecall_psap_poll_event(psap, &mut event) == 1
                            || ecall_ivs_poll_event(ivs, &mut event) == 1
                        {
                            if event.kind == ECALL_PSAP_MSD_RECEIVED {
                                assert_eq!(ecall_psap_msd(psap, msd.as_mut_ptr(), msd.len()), 140);
                                check_msd(&msd);
                            }
                        }
                    }
                }
                Step::DropIn(call) => drop_in(call),
                Step::Later(call) => LATER.with_borrow_mut(|later| later.push(call)),
                Step::Init { timing, starts, acks } => {
                    let mut config: EcallConfig = zeroed();
                    assert_eq!(ecall_config_init(&mut config, size_of::<EcallConfig>()), ECALL_OK);
                    config.timing = (timing % 3).into();
                    config.starts = starts.into();
                    config.acks = acks.into();
                    let expected =
                        if timing % 3 < 2 && starts > 0 && acks > 1 { ECALL_OK } else { ECALL_ERROR_VALUE };
                    assert_eq!([ecall_ivs_init(ivs, &config), ecall_psap_init(psap, &config)], [expected; 2]);
                }
                Step::SetMsd(length) => {
                    assert_eq!(ecall_ivs_set_msd(ivs, BYTES.as_ptr(), length.into()) == 0, length <= 140)
                }
                Step::Push => assert!(matches!(ecall_ivs_push(ivs), ECALL_OK | ECALL_ERROR_NO_MSD)),
                Step::Request => assert_eq!(ecall_psap_request(psap), ECALL_OK),
                Step::Acknowledge(bits) => {
                    assert_eq!(ecall_psap_acknowledge(psap, bits.into()) == 0, bits < 16)
                }
                Step::SendHlack(bits) => assert_eq!(ecall_psap_send_hlack(psap, bits.into()) == 0, bits < 16),
                Step::Cancel(vehicle) => {
                    assert_eq!(if vehicle { ecall_ivs_cancel(ivs) } else { ecall_psap_cancel(psap) }, 0)
                }
                Step::BadFrame(samples) => {
                    assert_eq!(
                        ecall_psap_receive(psap, lines[0].as_ptr(), usize::from(samples) % 160),
                        ECALL_ERROR_LENGTH
                    );
                    assert_eq!(ecall_ivs_transmit(ivs, null_mut(), 160, null_mut()), ECALL_ERROR_NULL);
                }
            }
        }
    }
});
