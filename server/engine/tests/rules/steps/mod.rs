//! Turn-by-turn steps: on drawn junctions, on random maps, and against OSRM's.

mod cases;
mod drawing;
mod osrm;
mod properties;
