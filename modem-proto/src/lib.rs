//! Both ends of the eCall in-band link (3GPP TS 26.267).
