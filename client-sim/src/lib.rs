//! Drives simulated trips against an Offramp server and measures the communication saved.
