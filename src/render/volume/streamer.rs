//! Feeds the device with the slices of a frame whose voxels come in bricks, and brings it the bricks that they lack.

use std::collections::HashSet;
use std::time::{Duration, Instant};

use glam::{Vec2, Vec4};

use super::bricks::{Report, Round, most_needed};
use super::easel::Effort;
use super::studio::Studio;
use crate::error::Result;
use crate::gpu::shared_constants::{GROUP_SIZE, REPORT_WORDS, SEATS};
use crate::gpu::{Download, Gpu};
use crate::render::feed::Feed;
use crate::render::frame::no_frame;

/// How long rays wait for all the bricks that were ordered before they go on with some: for a file, and in a window.
const PATIENCE: [Duration; 2] = [Duration::from_millis(500), Duration::from_millis(60)];
/// A window's rays that are still paused are sketched again when their round has gone on for this long, and then
/// whenever that time has doubled.
const FIRST_RESKETCH: Duration = Duration::from_millis(400);

enum Errand {
    /// The last slice of all a frame's previews says so.
    Preview {
        tiles: Vec<Vec2>,
        is_last: bool,
    },
    Resketch,
    /// With its tiles' seats.
    Round(Vec<usize>),
}

struct Slice {
    easel: usize,
    errand: Errand,
    effort: Effort,
    /// Whether its rays all went from their start, so that its time tells their pace unless they paused.
    is_fresh: bool,
    /// The number of its picture's schedule.
    picture: u64,
    reports: Download<u32>,
}

struct Work {
    easel: usize,
    picture: u64,
    pass: u32,
    round: Round,
    /// Seats that are to be sketched again.
    resketch: Vec<usize>,
    started: Instant,
    next_resketch: Duration,
    /// Until when it waits for all that it has ordered.
    patience: Option<Instant>,
    uploads_before: u64,
}

pub struct Streamer {
    feed: Feed<Slice>,
    work: Option<Work>,
    /// Of the previews that have been heard of so far.
    preview_reports: Vec<Report>,
}

impl Streamer {
    pub fn new(gpu: &Gpu) -> Self {
        Self { feed: Feed::new(gpu), work: None, preview_reports: Vec::new() }
    }

    /// For a new frame, which may order other bricks. The round in progress goes on if its picture is kept.
    pub fn interrupt(&mut self) {
        self.work.iter_mut().for_each(|work| work.patience = None);
    }

    /// For a new cache.
    pub fn disown(&mut self) {
        self.feed.disown();
        self.preview_reports.clear();
    }

    pub fn is_reading(&self) -> bool {
        self.work.as_ref().is_some_and(|work| work.patience.is_some())
    }

    /// Puts these easels' previews into the queue whole. What they lack is sent for, even if the view moves on.
    pub fn preview(&mut self, studio: &mut Studio, easels: &[usize]) -> Result<()> {
        studio.receive(easels[0], [Instant::now(); 2], &[])?;
        let last = easels.iter().copied().rfind(|&easel| studio.schedule(easel).is_ok_and(|own| own.lacks_sketch()));
        for &easel in easels {
            while studio.schedule(easel)?.lacks_sketch() {
                while !self.feed.has_room() {
                    self.hear(studio, Instant::now() + Duration::from_secs(1))?;
                }
                let allowance = Self::allowance(studio, easel)?;
                let tiles = studio.schedule(easel)?.sketch(allowance).to_vec();
                let list = tiles.iter().map(|tile| tile.extend(0.0).extend(0.0)).collect();
                let is_last = Some(easel) == last && !studio.schedule(easel)?.lacks_sketch();
                self.send(studio, easel, Errand::Preview { tiles, is_last }, list, 0)?;
            }
        }
        Ok(())
    }

    /// Returns whether the frame is finished.
    pub fn work_until(&mut self, studio: &mut Studio, deadline: Instant) -> Result<bool> {
        self.work.take_if(|work| !studio.is_current(work.easel, work.picture));
        loop {
            if !(self.feed.has_room() && self.send_next(studio)?) {
                if !self.feed.is_empty() {
                    self.hear(studio, deadline)?;
                } else if self.work.is_some() {
                    self.fetch(studio, deadline)?;
                } else if !self.begin_round(studio)? {
                    return Ok(true);
                } else {
                    continue;
                }
                if Instant::now() >= deadline {
                    return Ok(false);
                }
            }
        }
    }

    fn allowance(studio: &Studio, easel: usize) -> Result<usize> {
        Ok(studio.easels[easel].allowance(studio.gpu, studio.tempo)?.min(SEATS) as usize)
    }

    /// Returns whether there was anything to send.
    fn send_next(&mut self, studio: &mut Studio) -> Result<bool> {
        let Some(work) = self.work.as_mut().filter(|work| work.round.has_ready()) else { return Ok(false) };
        let (allowance, is_resketch) = (Self::allowance(studio, work.easel)?, !work.resketch.is_empty());
        let seats = match is_resketch {
            true => work.resketch.drain(..allowance.min(work.resketch.len())).collect(),
            false => work.round.take_ready(allowance),
        };
        let (easel, pass, list) = (work.easel, work.pass, seats.iter().map(|&seat| work.round.entry(seat)).collect());
        self.send(studio, easel, if is_resketch { Errand::Resketch } else { Errand::Round(seats) }, list, pass)
            .map(|()| true)
    }

    fn send(&mut self, studio: &mut Studio, easel: usize, errand: Errand, list: Vec<Vec4>, pass: u32) -> Result<()> {
        let (count, is_fresh) = (list.len() as u32, list.iter().all(|tile| tile.w == 0.0));
        let all = studio.easels[easel].latest().map_or(0, |passes| passes.tile_count);
        let effort = (all.min(Self::allowance(studio, easel)? as u32), count);
        let meanwhile = !matches!(errand, Errand::Round(_));
        studio.easels[easel].record_paged(studio.gpu, studio.resident, studio.costs, list, pass, meanwhile)?;
        let reports =
            studio.gpu.download_first(&studio.cache()?.reports, u64::from(count * GROUP_SIZE * REPORT_WORDS) * 4)?;
        self.feed.submit(Slice { easel, errand, effort, is_fresh, picture: studio.schedule(easel)?.number, reports })
    }

    fn hear(&mut self, studio: &mut Studio, deadline: Instant) -> Result<()> {
        let Some((slice, time)) = self.feed.take_oldest(deadline)? else { return Ok(()) };
        let cache = studio.cache()?;
        let reports = Report::all_in(slice.reports.wait()?, |brick| cache.note_use(brick));
        let has_paused = matches!(slice.errand, Errand::Round(_)) && reports.iter().any(|own| !own.lacking.is_empty());
        if let Some((easel, time)) =
            studio.easels.get_mut(slice.easel).zip(time).filter(|_| slice.is_fresh && !has_paused)
        {
            easel.learn(slice.effort, time);
        }
        let is_current = studio.is_current(slice.easel, slice.picture);
        match slice.errand {
            Errand::Preview { tiles, is_last } => {
                if is_current {
                    let sketchy = tiles.into_iter().zip(&reports).filter(|(_, report)| !report.lacking.is_empty());
                    studio.schedule(slice.easel)?.note_sketchy(sketchy.map(|(tile, _)| tile));
                }
                self.preview_reports.extend(reports);
                if is_last {
                    studio.cache()?.order(most_needed(std::mem::take(&mut self.preview_reports).iter()).into_iter());
                }
            }
            Errand::Resketch => {}
            Errand::Round(_) if !is_current => {}
            Errand::Round(seats) => self.work.as_mut().ok_or_else(no_frame)?.round.hear(&seats, reports),
        }
        Ok(())
    }

    /// For the easel that is furthest behind. Returns whether there is any.
    fn begin_round(&mut self, studio: &mut Studio) -> Result<bool> {
        let pictures = studio.easels.iter().enumerate().filter_map(|(index, easel)| Some((index, easel.latest()?)));
        let behind = pictures.filter(|(_, passes)| !passes.is_recorded()).min_by_key(|(_, passes)| passes.pass);
        let Some((easel, _)) = behind else { return Ok(false) };
        let (uploads_before, schedule) = (studio.cache()?.uploads(), studio.schedule(easel)?);
        self.work = Some(Work {
            easel,
            picture: schedule.number,
            pass: schedule.pass,
            round: Round::new(schedule.part()),
            resketch: Vec::new(),
            started: Instant::now(),
            next_resketch: FIRST_RESKETCH,
            patience: None,
            uploads_before,
        });
        Ok(true)
    }

    /// Once every tile of the round has ended or waits.
    fn fetch(&mut self, studio: &mut Studio, deadline: Instant) -> Result<()> {
        let Some(work) = &mut self.work else { return Ok(()) };
        let mut arrived = HashSet::new();
        if work.patience.is_none() {
            let wishes = work.round.wishes();
            if wishes.is_empty() {
                let (uploads, easel) = (studio.cache()?.uploads() - work.uploads_before, work.easel);
                self.work = None;
                studio.schedule(easel)?.go_on(uploads);
                let whole = studio.schedule(easel)?.whole_passes();
                studio.easels[easel].latest_mut().into_iter().for_each(|passes| passes.pass = whole);
                return Ok(());
            }
            arrived = studio.cache()?.order(wishes.into_iter());
        }
        let patience = *work.patience.get_or_insert(Instant::now() + PATIENCE[usize::from(studio.is_window)]);
        arrived.extend(studio.receive(work.easel, [patience, deadline], &work.round.pinned)?);
        if !arrived.is_empty() {
            work.round.wake(&arrived);
            work.patience = None;
            if work.pass == 0
                && work.started.elapsed() > work.next_resketch
                && studio.schedule(work.easel)?.is_sketched()
            {
                work.resketch = work.round.waiting().map(|(seat, _)| seat).collect();
                work.next_resketch = 2 * work.started.elapsed();
            }
        }
        Ok(())
    }
}
