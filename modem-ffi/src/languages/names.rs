//! The names of constants, for logs. A test holds these lists to the headers.

use super::name::{self, Name};
use crate::{api, dropin};
use core::ffi::{c_char, c_int};

type Lists = [&'static [(Name, c_int)]];

macro_rules! names {
    ($($module:ident)::+ => $($name:ident)+) => {{
        use $($module)::+ as module;
        &[$((Name::new(stringify!($name)), module::$name as c_int)),+]
    }};
}

static ERRORS: &Lists = &[names!(api::error =>
        ECALL_OK ECALL_ERROR_NULL ECALL_ERROR_ALIGNMENT ECALL_ERROR_LENGTH ECALL_ERROR_UNINITIALISED
        ECALL_ERROR_VALUE ECALL_ERROR_NO_MSD ECALL_ERROR_TABLES ECALL_ERROR_UNSUPPORTED ECALL_ERROR_MSD
        ECALL_ERROR_MESSAGE ECALL_ERROR_RECORD)];

/// No two of these have the same number.
static EVENTS: &Lists = &[
    names!(api::status =>
        ECALL_IVS_PUSHING ECALL_IVS_PUSH_UNANSWERED ECALL_IVS_CONTROL_SYNC ECALL_IVS_CONTROL_LOCK
        ECALL_IVS_SENDING_MSD ECALL_IVS_RESTARTING ECALL_IVS_ACK_RECEIVED ECALL_IVS_HLACK_RECEIVED
        ECALL_IVS_TIMEOUT),
    names!(api::status =>
        ECALL_PSAP_PUSH_HEARD ECALL_PSAP_PUSH_ACCEPTED ECALL_PSAP_VOICE_CALL ECALL_PSAP_REQUESTING
        ECALL_PSAP_MSD_SYNC ECALL_PSAP_RESTARTING ECALL_PSAP_MSD_RECEIVED ECALL_PSAP_SENDING_ACK
        ECALL_PSAP_SENDING_HLACK ECALL_PSAP_ACKS_SENT ECALL_PSAP_HLACKS_SENT ECALL_PSAP_TIMEOUT),
    names!(api::vehicle =>
        ECALL_VEHICLE_DIAL ECALL_VEHICLE_ANSWER ECALL_VEHICLE_HANG_UP ECALL_VEHICLE_MUTE
        ECALL_VEHICLE_UNMUTE ECALL_VEHICLE_INDICATE ECALL_VEHICLE_REFRESH_MSD ECALL_VEHICLE_ACKNOWLEDGED
        ECALL_VEHICLE_MAY_DEREGISTER ECALL_VEHICLE_DEREGISTER ECALL_VEHICLE_DIAL_IMS
        ECALL_VEHICLE_DIAL_IMS_IN_BAND ECALL_VEHICLE_SEND_INFO ECALL_VEHICLE_EXPIRED ECALL_VEHICLE_MSD_FAILED),
    names!(api::centre =>
        ECALL_CENTRE_MUTE ECALL_CENTRE_UNMUTE ECALL_CENTRE_MSD_ACCEPTED ECALL_CENTRE_MSD_REJECTED
        ECALL_CENTRE_HANG_UP),
];

static OTHERS: &Lists = &[
    names!(api::tables =>
        ECALL_TABLES_STAND_IN ECALL_TABLES_UNCONFIRMED ECALL_TABLES_CONFIRMED),
    names!(api::config =>
        ECALL_TIMING_STANDARD ECALL_TIMING_EAGER),
    names!(api::status =>
        ECALL_PROGRESS_IDLE ECALL_PROGRESS_REQUESTING ECALL_PROGRESS_TRANSFERRING ECALL_PROGRESS_DELIVERED
        ECALL_PROGRESS_FAILED),
    names!(api::vehicle =>
        ECALL_NETWORK_CONNECTED ECALL_NETWORK_DROPPED ECALL_NETWORK_CLEARED ECALL_NETWORK_INCOMING
        ECALL_INDICATION_TRIGGERED ECALL_INDICATION_DIALLING ECALL_INDICATION_SENDING_DATA
        ECALL_INDICATION_SPEAKING ECALL_INDICATION_ENDED ECALL_INDICATION_CANCELLED
        ECALL_INDICATION_FAILED ECALL_INDICATION_BUSY
        ECALL_CALL_MANUAL ECALL_CALL_AUTOMATIC ECALL_CALL_TEST ECALL_CALL_RECONFIGURATION),
    names!(api::vehicle_ims =>
        ECALL_COVERAGE_CIRCUIT_SWITCHED ECALL_COVERAGE_IMS_EMERGENCY ECALL_COVERAGE_IMS_ECALL
        ECALL_OUTCOME_ACKNOWLEDGED ECALL_OUTCOME_REFUSED ECALL_OUTCOME_NOT_ACKNOWLEDGED
        ECALL_OUTCOME_DELIVERED_BUT_BUSY ECALL_OUTCOME_FAILED),
    names!(api::centre =>
        ECALL_HANDOVER_MSD_ACCEPTED ECALL_HANDOVER_MSD_REJECTED ECALL_HANDOVER_MSD_FAILED
        ECALL_HANDOVER_VOICE_CALL ECALL_HANDOVER_CANCELLED),
    names!(api::quality =>
        ECALL_QUALITY_UNKNOWN),
    names!(dropin::ivs::IvsEvent =>
        IVSEVENT_SENDINGSTART IVSEVENT_SENDINGMSD IVSEVENT_RESTARTMSD IVSEVENT_CONTROLSYNC
        IVSEVENT_CONTROLLOCK IVSEVENT_LLACKRECEIVED IVSEVENT_HLACKRECEIVED IVSEVENT_IDLEPOSTRESET
        IVSEVENT_IDLEPOSTSTART IVSEVENT_TIMEOUT),
    names!(dropin::psap::PsapEvent =>
        PSAPEVENT_SENDINGSTART PSAPEVENT_SENDINGRESTART PSAPEVENT_SENDINGLLACK PSAPEVENT_SENDINGHLACK
        PSAPEVENT_CONTROLSYNC PSAPEVENT_CONTROLLOCK PSAPEVENT_MSDSYNC PSAPEVENT_MSDRECEIVED
        PSAPEVENT_IDLEPOSTRESET PSAPEVENT_IDLEPOSTSTART PSAPEVENT_IDLEPOSTLLACK PSAPEVENT_IDLEPOSTHLACK
        PSAPEVENT_TIMEOUT),
    #[cfg(feature = "ctm")]
    names!(crate::ctm =>
        ECALL_CTM_IDLE ECALL_CTM_SENDING ECALL_CTM_DELIVERED ECALL_CTM_FAILED),
    #[cfg(feature = "ip")]
    names!(crate::ip::esms =>
        ECALL_ESMS_PUSH ECALL_ESMS_PULL ECALL_ESMS_MSD ECALL_ESMS_ACK ECALL_ESMS_CLEAR_DOWN),
    #[cfg(feature = "ip")]
    names!(crate::ip::ims =>
        ECALL_DOMAIN_NONE ECALL_DOMAIN_IMS ECALL_DOMAIN_CIRCUIT_SWITCHED ECALL_DOMAIN_IMS_IN_BAND
        ECALL_ANSWER_PENDING ECALL_ANSWER_ACKNOWLEDGED ECALL_ANSWER_IN_BAND ECALL_ANSWER_DELIVERED_BUT_BUSY
        ECALL_ANSWER_FAILED),
];

static UNKNOWN: Name = Name::new("unknown");

/// The name of the one constant that has `prefix` and `value`.
fn name_in(lists: &[&'static Lists], prefix: &[u8], value: c_int) -> *const c_char {
    let constants = lists.iter().copied().flatten().copied().flatten();
    let mut matches =
        constants.filter(|(name, number)| *number == value && name.as_bytes().starts_with(prefix));
    match (matches.next(), matches.next()) {
        (Some((name, _)), None) => name.as_ptr(),
        _ => UNKNOWN.as_ptr(),
    }
}

/// Returns the name of a result code, such as "ECALL_ERROR_NULL". Every result that is not negative is
/// "ECALL_OK". All names are static text, and a number that has no name gives "unknown", never null.
#[unsafe(no_mangle)]
pub extern "C" fn ecall_name_error(code: c_int) -> *const c_char {
    name_in(&[ERRORS], &[], code.min(api::error::ECALL_OK))
}

/// Returns the name of the `kind` of an event or an action from an `EcallIvs`, an `EcallPsap`, an
/// `EcallVehicle` or an `EcallCentre`, such as "ECALL_PSAP_MSD_RECEIVED".
#[unsafe(no_mangle)]
pub extern "C" fn ecall_name_event(kind: c_int) -> *const c_char {
    name_in(&[EVENTS], &[], kind)
}

/// Returns the name of the one constant that begins with `prefix` and has this `value`. For example,
/// "ECALL_HANDOVER_" and 4 give "ECALL_HANDOVER_VOICE_CALL". It knows the events, results, states and
/// choices of all the headers, and so also "IVSEVENT_" and "PSAPEVENT_" from `modemx.h`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn ecall_name_constant(prefix: *const c_char, value: c_int) -> *const c_char {
    // SAFETY: the header's rules for pointers.
    let prefix = unsafe { name::read(prefix) };
    prefix.map_or(UNKNOWN.as_ptr(), |prefix| name_in(&[ERRORS, EVENTS, OTHERS], prefix, value))
}
