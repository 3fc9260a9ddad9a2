// What makes the generated classes at home in Swift.

import CoreLocation

extension Client {
    /// A client that calls `token` for a short-lived token: before the first call, and whenever the last is refused.
    public convenience init(
        url: String, settings: Settings = Settings(), token: @escaping @Sendable () async throws -> String
    ) throws {
        let requests = TokenRequests()
        try self.init(url: url, settings: settings, tokenRequests: requests)
        Task {
            while let request = await requests.next() {
                Task {
                    do { request.grant(token: try await token()) } catch { request.fail(reason: "\(error)") }
                }
            }
        }
    }
}

extension Watch {
    /// The view now, and again whenever it changes, until the watch is stopped or released.
    public func views() throws -> AsyncStream<View> {
        let updates = try self.updates()
        return AsyncStream(unfolding: { await updates.next() })
    }
}

extension Guidance {
    /// The directions now, and again whenever the route, its freshness, the step or the via count changes.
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
