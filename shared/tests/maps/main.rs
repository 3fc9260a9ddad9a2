//! Map files and snapping.
#![cfg(test)]

mod bike_and_foot;
mod car;
mod details;
mod extract;
mod files;
mod graphs;
mod manoeuvres;
mod no_through;
mod osm;
mod osm_forms;
mod prepared;
mod profiles;
mod real;
mod restrictions;
mod snapping;
mod sparse_incidents;
mod stops;
mod tagged;
mod truck;
