# docker build --tag offbranch .
# docker run --rm --user "$(id -u):$(id -g)" --volume "$PWD:/repo" offbranch -b gh-pages site:. docs:
#
# With `--build-arg BINARY=prebuilt`, it takes the binary that `cargo xtask dist` has left.
ARG BINARY=compiled

FROM rust:1.95 AS compiled
WORKDIR /src
COPY . .
RUN cargo xtask dist && cp target/dist/offbranch /offbranch

FROM scratch AS prebuilt
ARG TARGETARCH
COPY --chmod=755 target/dist/linux-$TARGETARCH/offbranch /offbranch

FROM $BINARY AS binary

FROM scratch
LABEL org.opencontainers.image.description="Commit files to a git branch that is not checked out" \
      org.opencontainers.image.licenses="MIT OR Apache-2.0"
COPY --from=binary /offbranch /offbranch
WORKDIR /repo
ENTRYPOINT ["/offbranch"]
