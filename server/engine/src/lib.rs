//! Offramp's algorithms: exact moving queries on road networks.
