//! Simulated telephone lines with real speech codecs, for eCall.
