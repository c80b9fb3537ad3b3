//! Jumps come in stages. Each joins a few jumps of the stage below, but starts afresh wherever the orbit dips toward
//! zero or a fold, so that the exact step falls just where the map would fail. The stages are Zhuoran's method.

/// A point nearer than 2 to this power always starts a jump, so that a sample can leave its plain steps there.
pub const DIP_EXPONENT: i32 = -12;
/// Bounds the passes that a sample spends going down.
const MOST_STAGES: usize = 20;

/// A jump of either kind.
pub trait Run: Copy {
    fn first_step(&self) -> u32;

    /// The least nearness of its points after the first.
    fn nearest(&self) -> i32;

    /// The start of a jump of the next stage, where this has that number in its own.
    fn opening(self, first_member: u32) -> Self;
}

/// How one stage is made from the one below.
#[derive(Clone, Copy)]
struct Joining {
    most_members: usize,
    /// A member starts a new jump if its point is this many bits nearer to zero than all in the present one.
    dip_bits: i32,
    /// Or if its exponent is below this.
    forced_dip: i32,
}

/// Most of the table is the lowest stage, so its jumps are the longer. Above it, short ones waste fewer tries.
const LOWEST: Joining = Joining { most_members: 16, dip_bits: 4, forced_dip: DIP_EXPONENT };
const HIGHER: Joining = Joining { most_members: 8, dip_bits: 3, forced_dip: i32::MIN };

/// From the lowest up. `nearness` gives the exponent of a point's distance from trouble.
pub fn build<J: Run>(
    steps: impl Iterator<Item = J>,
    nearness: impl Fn(u32) -> i32,
    join: impl Fn(&mut J, &J),
) -> Vec<Vec<J>> {
    let mut stages = vec![joined(steps, LOWEST, &nearness, &join)];
    while let Some(below) = stages.last().filter(|below| below.len() > 1 && stages.len() < MOST_STAGES) {
        stages.push(joined(below.iter().copied(), HIGHER, &nearness, &join));
    }
    stages
}

fn joined<J: Run>(
    members: impl Iterator<Item = J>,
    joining: Joining,
    nearness: &impl Fn(u32) -> i32,
    join: &impl Fn(&mut J, &J),
) -> Vec<J> {
    let (mut jumps, mut count) = (Vec::<J>::new(), 0);
    for (member, number) in members.zip(0..) {
        let has_room = |jump: &&mut J| {
            // Nothing lies between the first member's point and the second's to compare with.
            let own = if count == 1 { nearness(jump.first_step()) } else { i32::MAX };
            let dip = jump.nearest().min(own).saturating_sub(joining.dip_bits).max(joining.forced_dip);
            count < joining.most_members && nearness(member.first_step()) >= dip
        };
        if let Some(jump) = jumps.last_mut().filter(has_room) {
            join(jump, &member);
            count += 1;
        } else {
            jumps.push(member.opening(number));
            count = 1;
        }
    }
    jumps
}
