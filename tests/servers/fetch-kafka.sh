#!/usr/bin/env bash
# Copies Apache Kafka's jars into .cache/kafka with Maven, for the tests on real servers. Needs Java 17+.
set -euo pipefail
here=$(cd "$(dirname "$0")" && pwd)
target="$here/../../.cache/kafka"

cmp -s "$here/pom.xml" "$target/pom.xml" && exit 0
rm -rf "$target"
mvn --batch-mode --quiet --file "$here/pom.xml" dependency:copy-dependencies \
  -DincludeScope=runtime -DoutputDirectory="$target/libs"
cp "$here/pom.xml" "$target/pom.xml" # Last, so that a broken download is tried again.
