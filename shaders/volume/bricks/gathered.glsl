// The memos of a ray that gathers colour. `MEMO_MARCH` says how much of them counts.

const float NOTHING_KEPT = 0.0, AT_SURFACE = 1.0, MARCHING = 2.0;

void keep_gathered(Gathered so_far, float group) {
    keep(MEMO_GATHERED, vec4(so_far.colour, so_far.left));
    keep(MEMO_GATHERED + 1, vec4(so_far.laid, so_far.unveiled));
    keep(MEMO_GATHERED + 2, vec4(so_far.gradients, so_far.surface));
    keep(MEMO_GATHERED + 3, vec4(so_far.lit, so_far.value, group));
}

void resume_gathered(inout Gathered so_far) {
    vec4 a = recalled(MEMO_GATHERED), b = recalled(MEMO_GATHERED + 1), c = recalled(MEMO_GATHERED + 2), d = recalled(MEMO_GATHERED + 3);
    if (recalled(MEMO_MARCH).x != NOTHING_KEPT) so_far = Gathered(a.rgb, b.rgb, a.w, b.w, c.xyz, d.xy, c.w, d.z, so_far.front);
#ifdef LAYERED
    overlay_parity = int(recalled(MEMO_MARCH).z);
#endif
}

#ifdef LAYERED
// Behind a label's surface, the search for the next and the march to it start afresh.
void keep_surface(Gathered so_far, vec4 labels) {
    keep_gathered(so_far, 0.0);
    keep(MEMO_MARCH, vec4(AT_SURFACE, 0, overlay_parity, 0));
    keep(MEMO_LABELS, labels);
    keep(MEMO_LABEL_SEARCH, vec4(0));
}
#endif

void keep_march(Ray ray, Gathered so_far, bool takes_gradient) {
    keep_gathered(so_far, ray.group);
#ifdef LAYERED
    keep(MEMO_MARCH, vec4(MARCHING, takes_gradient, overlay_parity, 0));
    vec4 fronts[2] = vec4[](vec4(0), vec4(0));
    EACH_OVERLAY fronts[overlay / 4][overlay % 4] = overlay_fronts[overlay].entry + 0.5 * overlay_withins[overlay];
    keep(MEMO_OVERLAYS, fronts[0]);
    keep(MEMO_OVERLAYS + 1, fronts[1]);
#else
    keep(MEMO_MARCH, vec4(MARCHING, takes_gradient, 0, 0));
#endif
}

// Returns whether the ray was in the middle of its march.
bool resume_march(inout Ray ray, inout bool takes_gradient) {
    vec4 memo = recalled(MEMO_MARCH);
    if (memo.x != MARCHING) return false;
    ray.group = recalled(MEMO_GATHERED + 3).w;
    takes_gradient = takes_gradient && memo.y > 0.0;
#ifdef LAYERED
    EACH_OVERLAY {
        float front = recalled(MEMO_OVERLAYS + int(overlay / 4))[overlay % 4];
        overlay_fronts[overlay] = Sums(texelFetch(tables, ivec2(front, overlay), 0), floor(front));
        overlay_withins[overlay] = 2.0 * fract(front);
    }
#endif
    return true;
}
