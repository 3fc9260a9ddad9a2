//! Files of every kind, and the generated city, through `load::Sources`.
#![cfg(test)]

mod city;
mod folder;
mod geojson;
mod hostile;
mod layers;
mod real_files;
mod road_table;
mod safety;
mod samples;
mod saving;
mod tables;
