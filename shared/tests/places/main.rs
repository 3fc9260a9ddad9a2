//! Places, tables, the road table and the generated city, all through `load::Sources`.
#![cfg(test)]

mod city;
mod folder;
mod geojson;
mod layers;
mod real_files;
mod road_table;
mod safety;
mod tables;
