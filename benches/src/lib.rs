//! Offramp's benchmarks and the papers' baselines.
