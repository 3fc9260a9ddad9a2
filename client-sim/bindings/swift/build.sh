#!/usr/bin/env bash
# Generates the Swift side of the facade, and on a Mac builds the framework for iPhones and their simulator.
set -euo pipefail
cd "$(dirname "$0")"
rm -rf build Sources/Offramp/Generated
../generate swift build/headers >/dev/null
mkdir Sources/Offramp/Generated
mv build/headers/Offramp.swift Sources/Offramp/Generated
mv build/headers/{OfframpFFI,module}.modulemap
[[ $OSTYPE == darwin* ]] || exit 0

libraries=()
for target in aarch64-apple-ios aarch64-apple-ios-sim; do
    cargo rustc --locked --release -p offramp-facade --crate-type staticlib --target "$target" --target-dir ../target
    libraries+=(-library "../target/$target/release/libofframp_facade.a" -headers build/headers)
done
xcodebuild -create-xcframework "${libraries[@]}" -output build/OfframpFFI.xcframework
