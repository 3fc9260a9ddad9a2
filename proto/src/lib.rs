//! Offramp's gRPC messages and services.
