//! Several servers on one log. These need `nats-server`, which they start on loopback.

mod capacity;
mod damage;
mod feeds;
mod nodes;
mod outages;
mod races;
mod replacement;
mod rolling;
mod sharing;
mod upgrade;
