//! Laws that hold for any mix of options. Unlike the model, they do not know how a tree is built.
//!
//! Each law is tried on every step of a walk of random runs. A failure prints a shell script that
//! replays it, and `OFFBRANCH_TEST_SEEDS` chooses other walks.

mod agreement;
mod idle;
mod protection;
mod recovery;
mod run;
mod tree;
mod versions;
mod world;

use fastrand::Rng;

use self::run::Run;
use self::world::World;
use crate::harness::seeds;

const STEPS_A_SEED: usize = 12;

/// What a law makes of one run. A law that is broken panics.
#[derive(PartialEq)]
enum Verdict {
    Holds,
    DoesNotApply,
}

/// Tries `law` on each run of each walk, before that run moves the branch on.
fn walk(name: &str, law: fn(&mut World, &mut Rng, &Run) -> Verdict) {
    // Laws that took the same walks would together see fewer branches.
    let salt = name.bytes().fold(0, |salt: u64, byte| salt.rotate_left(7) ^ u64::from(byte));
    let mut held = 0;
    for seed in seeds(2, 20) {
        let rng = &mut Rng::with_seed(seed ^ salt);
        let mut world = World::new(format!("{name}, seed {seed}"));
        for _ in 0..STEPS_A_SEED {
            let old = world.recent_commit(rng);
            let run = Run::draw(rng, &old);
            held += usize::from(law(&mut world, rng, &run) == Verdict::Holds);
            world.advance(&run);
        }
    }
    assert!(held > 0, "the law of {name} applied to no run");
}
