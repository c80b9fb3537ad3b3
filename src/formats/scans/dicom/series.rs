//! Sorts a folder's images into series, and chooses one.

use std::collections::{HashMap, HashSet};

use dicom_dictionary_std::tags;

use super::image::Image;
use super::slice::{Slice, is_cine};
use super::tiles::slices_of;
use crate::formats::scans::request::Outcome;
use crate::text::excerpt;
use crate::volume::SeriesInfo;

/// More kinds of slices than this in one series are a sweep or a rotation, and no stacks.
const MAX_STACKS: usize = 64;

/// The wanted series, or else the largest, and a list of them all. Scouts and strays count as series of their own.
pub fn choose<'a>(
    images: &'a [Image],
    wanted: Option<&str>,
    notes: &mut Vec<String>,
) -> Outcome<(Vec<Slice<'a>>, Vec<SeriesInfo>)> {
    let mut groups: HashMap<_, Vec<Slice>> = HashMap::new();
    let mut seen = HashSet::new();
    for image in images {
        // A file may have been copied twice.
        let identity =
            [tags::SOP_INSTANCE_UID, tags::SERIES_INSTANCE_UID, tags::INSTANCE_NUMBER, tags::IMAGE_POSITION_PATIENT]
                .map(|tag| image.text(tag));
        if identity[0].is_empty() || identity[3].is_empty() || seen.insert(identity) {
            let key = (image.text(tags::SERIES_INSTANCE_UID), image.is_scout(), is_cine(image));
            groups.entry(key).or_default().extend(slices_of(image));
        }
    }
    let number = |group: &[Slice]| group[0].image.number(tags::SERIES_NUMBER).map_or(0, |number| number as i64);
    let mut groups: Vec<(usize, Vec<Slice>)> =
        groups.into_values().flat_map(|group| (0..).zip(stacks(group))).collect();
    groups.sort_by_cached_key(|(rank, group)| {
        (number(group), group[0].image.is_scout(), *rank, group[0].image.path.clone())
    });
    let mut groups: Vec<Vec<Slice>> = groups.into_iter().map(|(_, group)| group).collect();

    let mut repeats: HashMap<i64, u32> = HashMap::new();
    let describe = |group: &Vec<Slice>| SeriesInfo {
        key: match *repeats.entry(number(group)).and_modify(|count| *count += 1).or_insert(1) {
            1 => number(group).to_string(),
            repeat => format!("{}.{repeat}", number(group)),
        },
        modality: group[0].image.text(tags::MODALITY).chars().filter(char::is_ascii_alphanumeric).take(16).collect(),
        dims: group[0].size.extend(group.len() as u32).into(),
        chosen: false,
    };
    let mut series: Vec<SeriesInfo> = groups.iter().map(describe).collect();
    let listed = |series: &[SeriesInfo]| {
        let line = |SeriesInfo { key, modality, dims: [x, y, z], .. }: &SeriesInfo| {
            format!("\n  series {key}: {modality} {x} x {y} x {z}")
        };
        series.iter().map(line).collect::<String>()
    };

    let index = match wanted {
        Some(wanted) => (0..series.len())
            .find(|&index| {
                series[index].key == wanted || groups[index][0].image.text(tags::SERIES_INSTANCE_UID) == wanted
            })
            .ok_or_else(|| format!("there is no series {}. Choose from:{}", excerpt(wanted), listed(&series)))?,
        None => {
            let size = |&index: &usize| {
                (
                    !groups[index][0].image.is_scout(),
                    series[index].dims[2],
                    groups[index][0].size.as_u64vec2().element_product(),
                )
            };
            (0..series.len()).rev().max_by_key(size).unwrap_or(0)
        }
    };
    series[index].chosen = true;
    if series.len() > 1 && wanted.is_none() {
        notes.push(format!(
            "opened series {}, the largest. --series picks another:{}",
            series[index].key,
            listed(&series)
        ));
    }
    Ok((groups.swap_remove(index), series))
}

/// Sets slices of another size, direction or colour apart, the largest stack first. With no stack, all stay together.
fn stacks(slices: Vec<Slice<'_>>) -> Vec<Vec<Slice<'_>>> {
    // A file that is cut short may have lost its frames' places. It must refuse its series, and not pass for a stray.
    if slices.iter().any(|slice| slice.image.frames() > 1 && slice.image.frame_parts().is_err()) {
        return vec![slices];
    }
    let kind = |slice: &Slice| (slice.position.is_some(), slice.directions.is_some(), slice.image.channels());
    let mut stacks: Vec<Vec<Slice>> = Vec::new();
    for slice in &slices {
        let is_like =
            |other: &Slice| other.is_as_large_as(slice) && other.is_parallel_to(slice) && kind(other) == kind(slice);
        match stacks.iter().position(|stack| is_like(&stack[0])) {
            Some(stack) => stacks[stack].push(*slice),
            None if stacks.len() == MAX_STACKS => return vec![slices],
            None => stacks.push(vec![*slice]),
        }
    }
    stacks.sort_by_key(|stack| std::cmp::Reverse(stack.len()));
    if let Some(stray) = only_one_of_its_type(&stacks[0]) {
        let stray = stacks[0].remove(stray);
        stacks.push(vec![stray]);
    }
    // A plain multi-frame file with no gap places only its first frame, and is one stack all the same.
    let is_one_file = slices.iter().all(|slice| std::ptr::eq(slice.image, slices[0].image));
    let is_half_placed = is_one_file && slices.iter().filter(|slice| slice.position.is_some()).count() == 1;
    if !is_half_placed && (stacks[0].len() >= 3 || 2 * stacks[0].len() > slices.len()) { stacks } else { vec![slices] }
}

/// A plan or a screen save may lie like the slices, and differ from all of them only in what it says it is.
fn only_one_of_its_type(stack: &[Slice]) -> Option<usize> {
    let type_of = |slice: &Slice| slice.image.text(tags::IMAGE_TYPE).split('\\').take(3).collect::<String>();
    let [first, second, third, _] = stack.first_chunk()?.each_ref().map(type_of);
    let usual = if first == second { first } else { third };
    let mut others = (0..stack.len()).filter(|&index| type_of(&stack[index]) != usual);
    others.next().filter(|_| others.next().is_none())
}
