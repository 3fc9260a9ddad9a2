// What makes the generated classes at home in Swift.

import CoreLocation

extension Watch {
    /// The view now, and again whenever it changes, until the watch is stopped or released.
    public func views() throws -> AsyncStream<View> {
        let updates = try self.updates()
        return AsyncStream(unfolding: { await updates.next() })
    }
}

extension Guidance {
    /// The directions now, and again whenever the route or its freshness changes.
    public func directions() throws -> AsyncStream<Directions> {
        let updates = try self.updates()
        return AsyncStream(unfolding: { await updates.next() })
    }
}

extension Fix {
    /// Core Location's negative values for what it does not know mean the same here.
    public init(_ location: CLLocation) {
        self.init(
            lat: location.coordinate.latitude,
            lon: location.coordinate.longitude,
            timeS: location.timestamp.timeIntervalSince1970,
            heading: location.course < 0 ? nil : location.course,
            accuracyM: location.horizontalAccuracy,
            speed: location.speed,
            platform: .ios
        )
    }
}
