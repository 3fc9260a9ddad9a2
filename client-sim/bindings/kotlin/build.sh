#!/usr/bin/env bash
# Makes build/offramp.jar for the JVM of this machine, with the native library inside it.
# It needs kotlinc, and in CLASSPATH the jars of JNA and kotlinx-coroutines-core-jvm.
set -euo pipefail
cd "$(dirname "$0")"
: "${CLASSPATH:?must hold the jars of JNA and kotlinx-coroutines-core-jvm}"
rm -rf build
library=$(../generate kotlin build/generated)
kotlinc -nowarn -classpath "$CLASSPATH" build/generated src -d build/offramp.jar
# JNA looks for a library at the root of the class path too.
jar --update --file build/offramp.jar -C "$(dirname "$library")" "$(basename "$library")"
