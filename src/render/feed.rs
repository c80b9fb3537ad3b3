//! Keeps the queue from running dry: one slice waits its turn while another runs, and the host looks only at the older.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::error::Result;
use crate::gpu::{Gpu, Submission};

const SLICES_IN_FLIGHT: usize = 2;

/// Each slice carries a note, for when it has ended.
pub struct Feed<Note> {
    gpu: Gpu,
    slices: VecDeque<(Submission, Option<Note>)>,
}

impl<Note> Feed<Note> {
    pub fn new(gpu: &Gpu) -> Self {
        Self { gpu: gpu.clone(), slices: VecDeque::new() }
    }

    pub fn has_room(&self) -> bool {
        self.slices.len() < SLICES_IN_FLIGHT
    }

    pub fn is_empty(&self) -> bool {
        self.slices.is_empty()
    }

    /// Of the slices in flight.
    pub fn notes(&self) -> impl Iterator<Item = &Note> {
        self.slices.iter().filter_map(|(_, note)| note.as_ref())
    }

    /// Submits all that has been recorded.
    pub fn submit(&mut self, note: Note) -> Result<()> {
        self.slices.push_back((self.gpu.submit()?, Some(note)));
        Ok(())
    }

    /// Drops the notes, which no longer matter. Their slices still take room until they have ended.
    pub fn disown(&mut self) {
        self.slices.retain(|(submission, _)| !submission.has_ended());
        self.slices.iter_mut().for_each(|(_, note)| *note = None);
    }

    /// Waits for the oldest slice. If it ends by `deadline` and has a note, returns that, and its time if that counts.
    pub fn take_oldest(&mut self, deadline: Instant) -> Result<Option<(Note, Option<Duration>)>> {
        if let Some((oldest, _)) = self.slices.front() {
            self.gpu.wait(oldest, deadline.saturating_duration_since(Instant::now()))?;
        }
        let ended = self.slices.pop_front_if(|(submission, _)| submission.has_ended());
        Ok(ended.and_then(|(submission, note)| Some((note?, submission.time()))))
    }
}
