# shellcheck shell=bash disable=SC2016
# Fills $ROOT for the laws. It starts in $ROOT/repo, an empty repository, which gets the branches.

program() {
    printf '#!/bin/sh\n%s\n' "$2" > "$ROOT/bin/$1"
    chmod +x "$ROOT/bin/$1"
}

# Runs $RIVAL, if there is one, the first time that it is called.
program let-rival-win '[ "$RIVAL" ] && mkdir "$ROOT/raced" 2> /dev/null || exit 0
cd "$ROOT/repo"; eval "$RIVAL" < /dev/null > /dev/null 2>&1; exit 0'

# Stands in for SSH, so that a push speaks to real git and the replay needs no server.
program ssh 'for command; do :; done
case $command in *receive-pack*) let-rival-win ;; esac
GIT_PROTOCOL=version=2 exec sh -c "$command"'

# Two editors. One leaves the change to a file out, and the other pastes the deletion of a file.
program skip-change 'awk -v name="a/$1" "/^diff --git/ { skips = \$3 == name } !skips" "$2" > "$2.new"
mv "$2.new" "$2"'
program paste-deletion 'git diff pages "$(git hash-object -t tree /dev/null)" -- "$1" >> "$2"'

mkdir -p ../one/d ../two/d
for name in index.html a.txt d/x; do
    echo "one $name" > ../one/$name
done
for name in index.html a.txt b.txt d/y; do
    echo "two $name" > ../two/$name
done
chmod +x ../two/d/y
ln -s index.html ../two/home.html
echo 'built 1' | tee ../one/stamp > ../two/stamp
cp -R ../one ../restamped
echo 'built 2' > ../restamped/stamp

echo source > source
git add source
git commit -qm 'Add the source'
git clone -q . ../client

publish() {
    offbranch -q --no-edit -m 'Set up' "$@"
}
publish -b staging ../two:.
publish -b staging --into pr/1 ../two:. --protect pr/1
publish -b staging --doc-version 1.1 ../two:. --alias latest
publish -b pages ../one:. --exclude index.html
publish -b pages --into pr/1 ../one:. --protect pr
publish -b pages --doc-version 1.0 ../one:. --alias latest
