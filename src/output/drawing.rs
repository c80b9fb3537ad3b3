//! Draws pictures on a thread of its own, a tile at a time, so that the device works on while the last tile is encoded.

use std::sync::Mutex;
use std::sync::mpsc::{Receiver, RecvTimeoutError, SyncSender, sync_channel};
use std::time::Duration;

use crate::error::{Error, Result};
use crate::lock::lock;
use crate::progress::Progress;
use crate::render::{Drawn, Frame, Purpose, REPORT_TIME, Region, Renderer, Status};
use crate::scene::Scene;
use crate::trace;

/// Hears the status and the share of the whole that is done, and stops the work by failing.
pub type Watch<'a> = &'a mut (dyn FnMut(&Status, f32) -> Result<()> + Send);

/// What the two threads share.
#[derive(Default)]
struct Board {
    /// The latest status, and the share of the whole. A warning stays until another replaces it.
    news: Mutex<(Status, f32)>,
    cancellation: Progress,
}

/// The tiles of each scene in turn, in the order of [`Region::tiles`].
pub struct Tiles<'a> {
    drawn: Receiver<Result<Drawn>>,
    board: &'a Board,
    watch: &'a mut (dyn FnMut(&Status, f32) -> Result<()> + Send + 'a),
}

impl Tiles<'_> {
    pub fn take(&mut self) -> Result<Drawn> {
        let _span = trace::span("wait for a tile");
        loop {
            let received = self.drawn.recv_timeout(REPORT_TIME);
            self.report()?;
            match received {
                Ok(drawn) => return drawn,
                Err(RecvTimeoutError::Timeout) => {}
                Err(RecvTimeoutError::Disconnected) => return Err(Error::System("the drawing stopped early".into())),
            }
        }
    }

    /// Tells the watcher how things stand, and fails if the work should stop.
    pub fn report(&mut self) -> Result<()> {
        let (status, share) = lock(&self.board.news).clone();
        (self.watch)(&status, share)
    }
}

impl Drop for Tiles<'_> {
    fn drop(&mut self) {
        self.board.cancellation.cancel();
    }
}

/// Draws `scenes` while `consume` takes their tiles.
pub fn draw_while<R>(
    renderer: &mut Renderer,
    scenes: impl ExactSizeIterator<Item = Result<Scene>> + Send,
    purpose: Purpose,
    watch: Watch,
    consume: impl FnOnce(&mut Tiles) -> Result<R>,
) -> Result<R> {
    let ((sender, drawn), board) = (sync_channel(0), &Board::default());
    let mut artist = Artist { renderer, purpose, board, sender, held: None };
    std::thread::scope(|scope| {
        let work = move || artist.draw_all(scenes).or_else(|error| artist.fail(error));
        let started = std::thread::Builder::new().name("drawing".into()).spawn_scoped(scope, work);
        started.map_err(|error| Error::System(format!("no thread could be started for the drawing: {error}")))?;
        consume(&mut Tiles { drawn, board, watch })
    })
}

struct Artist<'a> {
    renderer: &'a mut Renderer,
    purpose: Purpose,
    board: &'a Board,
    sender: SyncSender<Result<Drawn>>,
    /// The last tile. Whoever reads it waits for the device, so it is handed over once the next is in the queue.
    held: Option<Drawn>,
}

impl Artist<'_> {
    fn draw_all(&mut self, scenes: impl ExactSizeIterator<Item = Result<Scene>>) -> Result<()> {
        let (count, mut scenes) = (scenes.len() as f32, scenes.enumerate().peekable());
        while let Some((index, scene)) = scenes.next() {
            let mut scene = scene?;
            if let Some((_, Ok(next))) = scenes.peek() {
                self.renderer.foresee(next)?;
            }
            let size = scene.size.as_vec2();
            for region in Region::tiles(scene.size) {
                let (origin, tile) = (region.origin.as_vec2(), region.size.as_vec2());
                let pixels = |fraction: f32| origin.y * size.x + origin.x * tile.y + fraction * tile.element_product();
                let share = |fraction: f32| (index as f32 + pixels(fraction) / size.element_product()) / count;
                self.draw_tile(Frame { scene: &scene, region, purpose: self.purpose }, share)?;
                // No later tile has to probe the view.
                self.renderer.fill_in(&mut scene);
            }
        }
        self.hand_over()
    }

    fn draw_tile(&mut self, frame: Frame, share: impl Fn(f32) -> f32) -> Result<()> {
        self.renderer.begin(frame)?;
        self.renderer.advance(Duration::ZERO)?;
        self.hand_over()?;
        self.renderer.complete(|status| {
            let mut news = lock(&self.board.news);
            let warning = status.warning.clone().or(news.0.warning.take());
            *news = (Status { warning, ..status.clone() }, share(status.fraction));
            self.board.cancellation.add(0)
        })?;
        self.held = Some(self.renderer.fetch()?);
        Ok(())
    }

    fn hand_over(&mut self) -> Result<()> {
        let _span = trace::span("hand over a tile");
        self.held.take().map_or(Ok(()), |drawn| self.sender.send(Ok(drawn)).map_err(|_| Error::Cancelled))
    }

    /// A frame that was finished is not lost with the next.
    fn fail(&mut self, error: Error) -> Result<()> {
        self.hand_over()?;
        self.sender.send(Err(error)).map_err(|_| Error::Cancelled)
    }
}
