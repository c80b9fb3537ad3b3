//! Makes a frame's picture of its coats, and draws the guides and gauges on it.

use glam::{IVec2, UVec2};

use super::coat::{Blend, Coat};
use super::gauges::{Content, Gauges, Placard};
use super::job::Job;
use super::{guides, strokes};
use crate::error::Result;
use crate::gpu::shaders::{Rectangle, VolumeBlend};
use crate::gpu::shared_constants::{BLEND_ADD, BLEND_CARD, BLEND_OVER};
use crate::gpu::{Filter, Format, Gpu, Image, Shape, tiles_over};
use crate::render::plane::Plane;

pub struct Finish {
    gpu: Gpu,
    /// Apart from the coats' canvases, since later passes blend into those.
    picture: Plane,
    /// Those of the last picture, each with its letters' height.
    cards: Vec<((Content, f32), Image)>,
    /// What was last returned.
    pub latest: Image,
}

impl Finish {
    pub fn new(gpu: &Gpu) -> Result<Self> {
        let picture = Plane::canvas(gpu, "volume picture")?;
        gpu.clear(&picture.image, [0.0; 4])?;
        Ok(Self { gpu: gpu.clone(), latest: picture.image.clone(), picture, cards: Vec::new() })
    }

    /// Each canvas comes with the coat that is on it, which is smaller if it is a preview.
    pub fn draw(&mut self, job: &Job, coats: &[(Image, &Coat)]) -> Result<Image> {
        let Gauges { lines: measures, placards } = Gauges::of(&job.subject, job.size);
        // A lone preview stays small, and the window stretches it. That would blur any words.
        let lone = match coats {
            [(canvas, coat)] if coat.covers_frame() && (placards.is_empty() || coat.job.size == job.size) => {
                Some((canvas, &coat.job))
            }
            _ => None,
        };
        let Job { size, region, .. } = *lone.map_or(job, |(_, own)| own);
        let lines = [guides::lines(&job.subject, size), measures].concat();
        self.latest = match lone {
            Some((canvas, _)) if lines.is_empty() && placards.is_empty() => canvas.clone(),
            _ => {
                let picture = self.picture.resize(region.size)?.clone();
                lone.map_or_else(|| self.lay_coats(coats), |(canvas, _)| self.gpu.copy(canvas, &picture))?;
                strokes::draw(&self.gpu, &lines, size, region, &picture)?;
                self.lay_cards(placards, region.origin)?;
                picture
            }
        };
        Ok(self.latest.clone())
    }

    fn lay_coats(&self, coats: &[(Image, &Coat)]) -> Result<()> {
        if coats.is_empty() {
            return self.gpu.clear(&self.picture.image, [0.0; 4]);
        }
        for (index, (canvas, coat)) in coats.iter().enumerate() {
            let is_first = coats[..index].iter().all(|(_, earlier)| earlier.corner != coat.corner);
            let blend = if coat.blend == Blend::Add { BLEND_ADD } else { BLEND_OVER };
            self.lay(canvas, coat.corner, coat.extent, (!is_first).then_some(blend))?;
        }
        Ok(())
    }

    fn lay_cards(&mut self, placards: Vec<Placard>, origin: UVec2) -> Result<()> {
        let earlier = std::mem::take(&mut self.cards);
        for Placard { content, letter_height, anchor: [place, on_card] } in placards {
            let key = (content, letter_height);
            let known = earlier.iter().chain(&self.cards).find(|(known, _)| *known == key);
            let image =
                known.map_or_else(|| self.upload_card(&key.0, letter_height), |(_, image)| Ok(image.clone()))?;
            let corner = (place - on_card * image.size().as_dvec2()).round().as_ivec2() - origin.as_ivec2();
            self.lay(&image, corner, image.size(), Some(BLEND_CARD))?;
            self.cards.push((key, image));
        }
        Ok(())
    }

    fn upload_card(&self, content: &Content, letter_height: f32) -> Result<Image> {
        let card = content.draw(letter_height);
        let image = self.gpu.image("card", Shape::Plane(card.size), Format::Rgba32Float)?;
        self.gpu.upload(&image, &card.texels).map(|()| image)
    }

    /// With no `blend`, it replaces what is there.
    fn lay(&self, source: &Image, corner: IVec2, size: UVec2, blend: Option<u32>) -> Result<()> {
        let pass = VolumeBlend {
            blend: blend.unwrap_or(BLEND_ADD),
            is_first: blend.is_none(),
            stretches: source.size() != size,
            source: (source, Filter::Nearest),
            canvas: &self.picture.image,
            rectangle: &Rectangle { corner, size: size.as_ivec2() },
        };
        self.gpu.dispatch("volume blend", &pass, tiles_over(size))
    }
}
