//! Signal processing and HARQ of the eCall in-band modem (3GPP TS 26.267).
