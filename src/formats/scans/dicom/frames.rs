//! Shares out the slices that lie in the same places among frames, by what they are. Their order only breaks ties.

use std::collections::HashMap;

use dicom_core::Tag;
use dicom_dictionary_std::tags;

use super::slice::Slice;
use super::wanted::*;

const MAX_DIMENSIONS: usize = 8;
/// Numbers closer than this, or than this share of themselves, are the same but for rounding.
const ROUNDING: f64 = 1e-3;
/// Gradients are not the same everywhere, so some scanners give each slice a b-value of its own.
const B_VALUE_SPREAD: f64 = 0.02;

/// For each slice, the rank of its value among those of all slices.
type Ranks = Vec<usize>;

/// Values that follow each other within `tolerance` of their size share a rank. No value comes first.
fn ranks(slices: &[Slice], tolerance: f64, value: impl Fn(&Slice) -> Option<f64>) -> Ranks {
    let mut values: Vec<(f64, usize)> =
        slices.iter().zip(0..).filter_map(|(slice, index)| Some((value(slice)?, index))).collect();
    values.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut ranks = vec![0; slices.len()];
    let are_same = |a: &(f64, usize), b: &(f64, usize)| b.0 - a.0 <= ROUNDING.max(tolerance * b.0.abs());
    for (same, rank) in values.chunk_by(are_same).zip(1..) {
        same.iter().for_each(|&(_, index)| ranks[index] = rank);
    }
    ranks
}

fn text_ranks(slices: &[Slice], tag: Tag) -> Ranks {
    let texts: Vec<_> =
        slices.iter().map(|slice| slice.image.scopes(slice.frame).find_map(|scope| scope.text(tag))).collect();
    let mut sorted: Vec<_> = texts.iter().collect();
    sorted.sort_unstable();
    texts.iter().map(|text| sorted.partition_point(|&other| other < text)).collect()
}

/// From the first of `tags` that a slice has.
fn first_of(slice: &Slice, tags: &[Tag], index: usize) -> Option<f64> {
    tags.iter().find_map(|&tag| slice.numbers(tag).get(index).copied())
}

/// What a slice shows. Slices that differ in any of these do not belong in one frame.
fn kinds(slices: &[Slice]) -> Vec<Ranks> {
    let texts = [tags::IMAGE_TYPE, tags::FRAME_TYPE, tags::COMPLEX_IMAGE_COMPONENT, PHILIPS_SPIN_LABEL];
    let b_values = [tags::DIFFUSION_B_VALUE, SIEMENS_B_VALUE, PHILIPS_B_VALUE, UIH_B_VALUE, GE_B_VALUE];
    let numbers: [&[Tag]; 7] = [
        &[GE_COMPONENT],
        &[tags::ECHO_NUMBERS],
        &[tags::EFFECTIVE_ECHO_TIME, tags::ECHO_TIME],
        &[tags::INVERSION_TIME],
        &[tags::FLIP_ANGLE],
        &[PHILIPS_B_VALUE_NUMBER],
        &[PHILIPS_GRADIENT_NUMBER],
    ];
    let gradient = |slice: &Slice, axis: usize| {
        first_of(slice, &[tags::DIFFUSION_GRADIENT_ORIENTATION, SIEMENS_GRADIENT, UIH_GRADIENT], axis)
            .or_else(|| first_of(slice, &[PHILIPS_GRADIENT[axis], GE_GRADIENT[axis]], 0))
    };
    let mut kinds: Vec<Ranks> = texts.into_iter().map(|tag| text_ranks(slices, tag)).collect();
    // GE may add a billion to its b-value.
    kinds.push(ranks(slices, B_VALUE_SPREAD, |slice| Some(first_of(slice, &b_values, 0)? % 1e9)));
    kinds.extend(numbers.map(|tags| ranks(slices, ROUNDING, |slice| first_of(slice, tags, 0))));
    kinds.extend((0..3).map(|axis| ranks(slices, 0.0, |slice| gradient(slice, axis))));
    kinds
}

/// When a slice was taken, by the most trusted sign first.
struct Times {
    /// Counts that a whole frame should share.
    indices: Vec<Ranks>,
    /// A scanner may raise it with every slice, or on a whim.
    acquisition: Ranks,
    /// Since the heartbeat or the start. A frame may share them, or each place may have its own.
    delays: [Ranks; 2],
    /// What differs within a frame, and still gives the order in each place.
    order: [Ranks; 2],
}

impl Times {
    fn of(slices: &[Slice]) -> Self {
        let by = |tags: &[Tag], index: usize| ranks(slices, 0.0, |slice| first_of(slice, tags, index));
        let in_vector = |tag: Tag| {
            ranks(slices, 0.0, |slice| {
                let words = slice.image.data.top.bytes(tag)?.as_chunks().0;
                Some(u16::from_le_bytes(*words.get(slice.frame)?).into())
            })
        };
        let mut indices: Vec<Ranks> =
            (0..MAX_DIMENSIONS).map(|index| by(&[tags::DIMENSION_INDEX_VALUES], index)).collect();
        indices.extend(FRAME_VECTORS.map(in_vector));
        indices.extend([
            by(&[tags::TEMPORAL_POSITION_INDEX, tags::TEMPORAL_POSITION_IDENTIFIER], 0),
            by(&[tags::ECHO_NUMBERS], 0),
            by(&[tags::NOMINAL_PERCENTAGE_OF_CARDIAC_PHASE, PHILIPS_PHASE], 0),
            by(&[tags::NOMINAL_PERCENTAGE_OF_RESPIRATORY_PHASE], 0),
        ]);
        Self {
            indices,
            acquisition: by(&[tags::ACQUISITION_NUMBER], 0),
            delays: [
                by(&[tags::NOMINAL_CARDIAC_TRIGGER_DELAY_TIME, tags::TRIGGER_TIME], 0),
                by(&[tags::FRAME_REFERENCE_TIME], 0),
            ],
            order: [times_of_day(slices), by(&[tags::INSTANCE_NUMBER], 0)],
        }
    }
}

/// The date is not read, so a series that spans more than half a day is taken to cross midnight.
fn times_of_day(slices: &[Slice]) -> Ranks {
    const NOON: f64 = 120_000.0;
    let time = |slice: &Slice| first_of(slice, &[tags::ACQUISITION_TIME], 0);
    let latest = slices.iter().filter_map(time).fold(0.0, f64::max);
    ranks(slices, 0.0, |slice| time(slice).map(|time| if latest - time > NOON { time + 2.0 * NOON } else { time }))
}

fn sort_by_ranks(order: &mut [usize], ranks: &[&Ranks]) {
    order.sort_by(|&a, &b| ranks.iter().map(|ranks| ranks[a]).cmp(ranks.iter().map(|ranks| ranks[b])));
}

/// For slices with no positions, whose numbers are all that there is to stack them by.
pub fn sort_by_number(slices: &mut [Slice]) {
    let numbers =
        [tags::TEMPORAL_POSITION_IDENTIFIER, tags::ECHO_NUMBERS, tags::ACQUISITION_NUMBER, tags::INSTANCE_NUMBER];
    slices.sort_by_cached_key(|slice| numbers.map(|tag| slice.image.number(tag).unwrap_or(0.0) as i64));
}

/// A slice's frame: its identity, and how many of that came before it in its place.
type Label = (usize, usize);

/// `places` hold indices of slices, and so of `identities`.
fn labels(places: &[Vec<usize>], identities: &[usize]) -> Vec<Vec<Label>> {
    let label_all = |place: &Vec<usize>| {
        let mut seen: HashMap<usize, usize> = HashMap::new();
        let label = |identity: usize| (identity, *seen.entry(identity).and_modify(|count| *count += 1).or_default());
        place.iter().map(|&slice| identities[slice]).map(label).collect()
    };
    places.iter().map(label_all).collect()
}

/// How many places each frame has a slice in.
fn frame_sizes(labels: &[Vec<Label>]) -> HashMap<Label, usize> {
    let mut sizes = HashMap::new();
    labels.iter().flatten().for_each(|&label| *sizes.entry(label).or_default() += 1);
    sizes
}

fn most_slices(places: &[Vec<usize>]) -> usize {
    places.iter().map(Vec::len).max().unwrap_or(0)
}

/// Tells slices apart by one more trait, and says whether it could. The trait must recur from place to place, which
/// shows in that it makes no more frames than the fullest place has slices.
fn refine(identities: &mut Vec<usize>, places: &[Vec<usize>], ranks: &Ranks, needs_whole_frame: bool) -> bool {
    if ranks.iter().all(|&rank| rank == ranks[0]) {
        return true;
    }
    let mut known: HashMap<(usize, usize), usize> = HashMap::new();
    let intern = |pair: (usize, usize)| {
        let next = known.len();
        *known.entry(pair).or_insert(next)
    };
    let refined: Vec<usize> = identities.iter().copied().zip(ranks.iter().copied()).map(intern).collect();
    let sizes = frame_sizes(&labels(places, &refined));
    let has_whole_frame = sizes.values().any(|&size| size == places.len());
    let recurs = sizes.len() == most_slices(places) && (has_whole_frame || !needs_whole_frame);
    if recurs {
        *identities = refined;
    }
    recurs
}

/// Sorts each place in time. Where the places then disagree on what came when, the kinds give the frames' order.
fn sort_places(places: &mut [Vec<usize>], identities: &[usize], in_time: &[&Ranks], kinds: &[&Ranks]) {
    places.iter_mut().for_each(|place| sort_by_ranks(place, in_time));
    let (fullest, sequence) =
        (most_slices(places), |place: &Vec<usize>| place.iter().map(|&slice| identities[slice]).collect());
    let sequences: Vec<Vec<usize>> = places.iter().filter(|place| place.len() == fullest).map(sequence).collect();
    if sequences.iter().any(|sequence| *sequence != sequences[0]) {
        places.iter_mut().for_each(|place| sort_by_ranks(place, kinds));
    }
}

/// `places` are in order along the normal, and so is each frame.
pub fn split_into_frames<'a>(places: Vec<Vec<Slice<'a>>>, notes: &mut Vec<String>) -> Vec<Vec<Slice<'a>>> {
    let slices = places.concat();
    if slices.len() == places.len() {
        return vec![slices];
    }
    let mut indices = 0..slices.len();
    let mut places: Vec<Vec<usize>> = places.iter().map(|place| indices.by_ref().take(place.len()).collect()).collect();
    let (kinds, times, fullest) = (kinds(&slices), Times::of(&slices), most_slices(&places));
    // Two stacks that overlap a little are one volume. Where most places are full, the others only lack a slice.
    let are_most_full = 2 * places.iter().filter(|place| place.len() == fullest).count() > places.len();

    let mut identities = vec![0; slices.len()];
    let unfollowed = kinds.iter().filter(|kind| !refine(&mut identities, &places, kind, !are_most_full)).count();
    for ranks in times.indices.iter().chain(&times.delays) {
        refine(&mut identities, &places, ranks, true);
    }
    let acquisition = refine(&mut identities, &places, &times.acquisition, true).then_some(&times.acquisition);
    let in_time: Vec<&Ranks> =
        times.indices.iter().chain(acquisition).chain(&times.delays).chain(&times.order).collect();
    sort_places(&mut places, &identities, &in_time, &kinds.iter().collect::<Vec<_>>());

    let frames = whole_frames(&places, &identities);
    if unfollowed > 0 && frames.len() > 1 {
        notes.push(
            "the slices' image types, echoes or diffusion differ from place to place, so frames may mix them".into(),
        );
    }
    let mut is_used = vec![false; slices.len()];
    frames.iter().flatten().for_each(|&slice| is_used[slice] = true);
    if let Some(spare) = is_used.iter().position(|used| !used) {
        let (count, name) = (is_used.iter().filter(|used| !**used).count(), slices[spare].name());
        notes.push(format!(
            "{count} of the slices, such as {name}, repeat the position of another but fill no frame, \
             and were left out"
        ));
    }
    frames.into_iter().map(|frame| frame.into_iter().map(|slice| slices[slice]).collect()).collect()
}

/// The frames that have a slice in every place. If there are none, the places that lack a slice are left out.
fn whole_frames(places: &[Vec<usize>], identities: &[usize]) -> Vec<Vec<usize>> {
    let labels = labels(places, identities);
    let (sizes, fullest) =
        (frame_sizes(&labels), labels.iter().rev().max_by_key(|place| place.len()).map_or(&[][..], Vec::as_slice));
    let whole: HashMap<_, usize> = fullest.iter().filter(|label| sizes[label] == places.len()).zip(0..).collect();
    if whole.is_empty() {
        return whole_frames(
            &places.iter().filter(|place| place.len() == fullest.len()).cloned().collect::<Vec<_>>(),
            identities,
        );
    }
    let mut frames = vec![Vec::new(); whole.len()];
    for (label, &slice) in labels.iter().flatten().zip(places.iter().flatten()) {
        whole.get(label).into_iter().for_each(|&frame| frames[frame].push(slice));
    }
    frames
}
