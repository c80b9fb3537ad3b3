//! Sorts a folder's images into series, and chooses one.

use std::collections::{HashMap, HashSet};

use dicom_dictionary_std::tags;

use super::image::Image;
use crate::formats::scans::request::Outcome;
use crate::text::excerpt;
use crate::volume::SeriesInfo;

/// The wanted series, or else the largest, and a list of them all. Scouts count as a series of their own.
pub fn choose<'a>(
    images: &'a [Image],
    wanted: Option<&str>,
    notes: &mut Vec<String>,
) -> Outcome<(Vec<&'a Image>, Vec<SeriesInfo>)> {
    let mut groups: HashMap<(String, bool), Vec<&Image>> = HashMap::new();
    let mut seen = HashSet::new();
    for image in images {
        // A file may have been copied twice.
        let identity =
            [tags::SOP_INSTANCE_UID, tags::SERIES_INSTANCE_UID, tags::INSTANCE_NUMBER, tags::IMAGE_POSITION_PATIENT]
                .map(|tag| image.text(tag));
        if identity[0].is_empty() || identity[3].is_empty() || seen.insert(identity) {
            groups.entry((image.text(tags::SERIES_INSTANCE_UID), image.is_scout())).or_default().push(image);
        }
    }
    let number = |group: &[&Image]| group[0].number(tags::SERIES_NUMBER).map_or(0, |number| number as i64);
    let mut groups: Vec<Vec<&Image>> = groups.into_values().collect();
    groups.sort_by_cached_key(|group| (number(group), group[0].is_scout(), group[0].path.clone()));

    let mut repeats: HashMap<i64, u32> = HashMap::new();
    let describe = |group: &Vec<&Image>| SeriesInfo {
        key: match *repeats.entry(number(group)).and_modify(|count| *count += 1).or_insert(1) {
            1 => number(group).to_string(),
            repeat => format!("{}.{repeat}", number(group)),
        },
        modality: group[0].text(tags::MODALITY).chars().filter(char::is_ascii_alphanumeric).take(16).collect(),
        dims: [
            group[0].size.x,
            group[0].size.y,
            group.iter().fold(0, |sum: u32, image| sum.saturating_add(image.frames() as u32)),
        ],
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
            .find(|&index| series[index].key == wanted || groups[index][0].text(tags::SERIES_INSTANCE_UID) == wanted)
            .ok_or_else(|| format!("there is no series {}. Choose from:{}", excerpt(wanted), listed(&series)))?,
        None => {
            let size = |&index: &usize| {
                (!groups[index][0].is_scout(), series[index].dims[2], groups[index][0].size.element_product())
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
