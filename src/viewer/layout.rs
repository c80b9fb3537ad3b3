//! Where the picture lies in the window: under the menus, over the status line, and beside the panel.

use glam::{DVec2, UVec2, Vec2, vec2};

/// In points, which the display's scale turns into pixels.
pub const MENU_HEIGHT: f32 = 28.0;
pub const STATUS_HEIGHT: f32 = 24.0;
pub const PANEL_WIDTH: f32 = 360.0;
/// A window that would leave the picture less has no panel.
const NARROWEST_PICTURE: f32 = 32.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Layout {
    /// Of the picture, in the window's pixels.
    pub corner: UVec2,
    pub size: UVec2,
    pub has_panel: bool,
    /// Pixels to the point.
    pub scale: f32,
}

/// What the window has beside its picture, in pixels.
pub fn margins(has_panel: bool, scale: f32) -> UVec2 {
    let pixels = |points: f32| (points * scale).round() as u32;
    UVec2::new(if has_panel { pixels(PANEL_WIDTH) } else { 0 }, pixels(MENU_HEIGHT) + pixels(STATUS_HEIGHT))
}

impl Layout {
    pub fn new(window: UVec2, wants_panel: bool, scale: f32) -> Self {
        let has_panel = wants_panel && window.x as f32 >= (PANEL_WIDTH + NARROWEST_PICTURE) * scale;
        let corner = UVec2::new(0, (MENU_HEIGHT * scale).round() as u32);
        Self { corner, size: window.saturating_sub(margins(has_panel, scale)).max(UVec2::ONE), has_panel, scale }
    }

    /// From the window's pixels to those of a scene of this size.
    pub fn in_scene(&self, position: DVec2, scene: UVec2) -> DVec2 {
        (position - self.corner.as_dvec2()) * scene.as_dvec2() / self.size.as_dvec2()
    }

    /// From a scene's pixels to the window's points.
    pub fn in_points(&self, position: DVec2, scene: UVec2) -> egui::Pos2 {
        let pixels = position.as_vec2() * self.size.as_vec2() / scene.as_vec2() + self.corner.as_vec2();
        Vec2::to_array(&(pixels / self.scale)).into()
    }

    /// In points.
    pub fn rect(&self) -> egui::Rect {
        let [low, high] = [vec2(0.0, 0.0), vec2(1.0, 1.0)].map(|end| self.in_points(end.as_dvec2(), UVec2::ONE));
        egui::Rect::from_min_max(low, high)
    }
}
