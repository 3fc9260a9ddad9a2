// swift-tools-version:5.9
// ./build.sh makes the framework and the generated source.

import PackageDescription

let package = Package(
    name: "Offramp",
    platforms: [.iOS(.v15)],
    products: [.library(name: "Offramp", targets: ["Offramp"])],
    targets: [
        .binaryTarget(name: "OfframpFFI", path: "build/OfframpFFI.xcframework"),
        .target(name: "Offramp", dependencies: ["OfframpFFI"]),
    ]
)
