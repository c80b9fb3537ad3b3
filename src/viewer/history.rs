//! Undo and redo.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::scene::{Scene, Subject};

const DEPTH: usize = 200;
/// Small changes this close together are undone as one.
const GESTURE_GAP: Duration = Duration::from_millis(600);

#[derive(Default)]
pub struct History {
    /// The nearest first.
    past: VecDeque<Scene>,
    future: VecDeque<Scene>,
    /// The gesture that made the last change, and when.
    gesture: Option<(&'static str, Instant)>,
}

impl History {
    /// Notes that a gesture has replaced `before`. One with no name is always a step of its own, and one that is held
    /// never is.
    pub fn record(&mut self, before: Scene, gesture: &'static str, is_held: bool) {
        let goes_on = |(last, time): (&str, Instant)| last == gesture && (is_held || time.elapsed() < GESTURE_GAP);
        if gesture.is_empty() || !self.gesture.is_some_and(goes_on) {
            self.past.push_front(before);
            self.past.truncate(DEPTH);
        }
        self.future.clear();
        self.gesture = Some((gesture, Instant::now()));
    }

    pub fn end_gesture(&mut self) {
        self.gesture = None;
    }

    pub fn undo(&mut self, scene: &mut Scene) {
        self.end_gesture();
        step(&mut self.past, scene, &mut self.future);
    }

    pub fn redo(&mut self, scene: &mut Scene) {
        self.end_gesture();
        step(&mut self.future, scene, &mut self.past);
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    /// Each scan is large, so only the one just left can be returned to.
    pub fn forget_older_scans(&mut self) {
        let scan_of =
            |scene: &Scene| if let Subject::Volume(volume) = &scene.subject { Some(volume.scan.clone()) } else { None };
        let kept = self.past.iter().find_map(scan_of);
        self.past.retain(|earlier| scan_of(earlier).is_none_or(|scan| Some(scan) == kept));
    }
}

/// The size is the window's, and stays.
fn step(from: &mut VecDeque<Scene>, scene: &mut Scene, to: &mut VecDeque<Scene>) {
    if let Some(next) = from.pop_front() {
        to.push_front(std::mem::replace(scene, Scene { size: scene.size, ..next }));
    }
}
