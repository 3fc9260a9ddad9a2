//! Offramp's client library: an exact moving result from few requests.
