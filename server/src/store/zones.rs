//! The part of the [format](super::format) that is about zones.

use prost::Message;

use super::format::Point;

/// The zone as it was given. Each server repairs it for itself.
#[derive(Clone, PartialEq, Message)]
pub(crate) struct PutZone {
    #[prost(string, tag = "1")]
    pub(crate) layer: String,
    #[prost(string, tag = "2")]
    pub(crate) id: String,
    #[prost(string, tag = "3")]
    pub(crate) name: String,
    /// Of a circle.
    #[prost(message, optional, tag = "4")]
    pub(crate) centre: Option<Point>,
    #[prost(double, tag = "5")]
    pub(crate) radius_m: f64,
    #[prost(message, repeated, tag = "6")]
    pub(crate) polygons: Vec<Polygon>,
    #[prost(double, optional, tag = "7")]
    pub(crate) alpha: Option<f64>,
}

#[derive(Clone, PartialEq, Message)]
pub(crate) struct Polygon {
    #[prost(message, repeated, tag = "1")]
    pub(crate) rings: Vec<Ring>,
}

#[derive(Clone, PartialEq, Message)]
pub(crate) struct Ring {
    #[prost(message, repeated, tag = "1")]
    pub(crate) points: Vec<Point>,
}

#[derive(Clone, PartialEq, Message)]
pub(crate) struct RemoveZone {
    #[prost(string, tag = "1")]
    pub(crate) layer: String,
    #[prost(string, tag = "2")]
    pub(crate) id: String,
}
