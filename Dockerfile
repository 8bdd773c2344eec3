# docker build --tag offbranch .
# docker run --rm --user "$(id -u):$(id -g)" --volume "$PWD:/repo" offbranch -b gh-pages site:. docs:

FROM rust:1.95 AS build
WORKDIR /src
COPY . .
RUN cargo xtask dist

FROM scratch
COPY --from=build /src/target/dist/offbranch /offbranch
WORKDIR /repo
ENTRYPOINT ["/offbranch"]
