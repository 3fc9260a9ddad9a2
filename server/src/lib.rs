//! A gRPC server for moving queries on road networks.
