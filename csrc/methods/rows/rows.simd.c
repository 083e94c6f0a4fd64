/* Reads and checks rows with only a total, and lays them out for the search: see rows.h. */
#include "methods/rows/rows.h"

#include "costs/line_form.h"
#include "methods/rows/search.h"

/* The rows as lines. A weight that a whole row shares is left out of its level. */
typedef struct batch {
    const lf_rows *rows;
    lf_table base, weight;
    int power; /* of the family: 1 or -1, or 0 if the lines have no bases */
    double sign, rounding;
    double *x, *marginal;
    double *copy; /* for the bases of rows that are alike; may be null */
    unsigned char *solved;
} batch;

LF_INLINE const double *row_of(lf_table table, size_t row) {
    return table.at + (ptrdiff_t)row * table.row_step;
}

LF_INLINE mask is_weight(vec weight) {
    return between(v_set(1.0 / MODERATE), weight, v_set(MODERATE));
}

/* Whether the base is allowed, and the box is in order and within the cost's domain. */
LF_INLINE mask is_boxed(int power, vec signed_base, vec lower, vec upper) {
    const mask ordered = m_at_most(lower, upper);
    if (power > 0)
        return m_and(ordered, m_less(signed_base, v_set(MODERATE)));
    if (power < 0)
        return m_and(ordered, m_less(signed_base, v_min(lower, v_set(0.0))));
    return m_and(ordered, m_at_most(v_set(0.0), lower));
}

LF_INLINE void start_search(row_search *search, const lf_rows *rows, const row_lines *lines,
                            vec total) {
    const vec others = v_set(rows->lower.each ? LF_NAN : (double)(int32_t)(rows->n - 1));
    search->most = v_sub(total, v_mul(others, entries(lines->lower, 0, LANES)));
    search->fine = v_set(0.0);
    search->low = v_set(-MODERATE);
    search->high = v_set(MODERATE);
    search->total = total;
    search->proved = 0;
}

/* Checks rows whose variables differ in more than their bases, and starts their search. The
 * weights of a cost whose power is 1 are inverted into `rates`. */
LF_INLINE void read_unlike(layout form, const batch *all, row_lines *lines, row_search *search,
                           double *rates) {
    const int power = all->power;
    const int invert = power > 0 && all->weight.each;
    const vec one = v_set(1.0);
    vec faults = v_set(0.0);
    FOR_LINES(form, lines, 0, lines->stop, {
        const vec base = v_mul(v_set(lines->sign), some.base);
        const mask good =
            m_and(is_boxed(power, base, some.lower, some.upper), is_weight(some.rate));
        faults = v_add(faults, in_use(count, v_select(good, v_set(0.0), one)));
        if (invert)
            store(rates + i, count, v_div(one, some.rate));
    });
    if (invert)
        lines->rate.at = rates;
    search->total = give_up_unless(m_equal(whole_sum(form, faults), v_set(0.0)), search->total);
    search->coarse = v_set(0.0);
    relax_unless(form, m_first(0), lines, search);
}

/* Of each lane's signed bases. */
typedef struct survey {
    vec top, sum;
} survey;

LF_INLINE survey survey_bases(layout form, const row_lines *lines, size_t start, size_t stop,
                              double *copy) {
    survey seen;
    seen.top = v_set(-LF_INF);
    seen.sum = v_set(0.0);
    FOR_LINES(form, lines, start, stop, {
        const vec base = v_mul(v_set(lines->sign), some.base);
        if (copy) {
            prefetch(copy, i);
            store(copy + i, count, some.base);
        }
        seen.top =
            v_max(ALL_LANES(count) ? base : v_select(m_first(count), base, seen.top), seen.top);
        seen.sum = v_add(seen.sum, base);
    });
    return seen;
}

/* As read_unlike, for rows that are alike. Returns the lanes in which no upper bound can be met;
 * there the sum is convex, and the search starts above its level and only descends. */
LF_INLINE unsigned read_alike(layout form, const batch *all, const row_lines *lines, survey seen,
                              row_search *search) {
    const vec n = v_set((double)(int32_t)all->rows->n);
    const vec lower = v_load(lines->lower.at), upper = v_load(lines->upper.at);
    const vec top = form & ALONG ? v_set(v_greatest(seen.top)) : seen.top;
    const vec sum = whole_sum(form, seen.sum), all_free = v_div(v_sub(search->total, sum), n);
    const mask uncapped = m_at_most(search->most, upper);
    search->total = give_up_unless(
        m_and(is_boxed(all->power, top, lower, upper), m_equal(sum, sum)), search->total);
    /* At most - top, the keenest variable alone takes all that there is. */
    search->coarse = v_select(uncapped, v_min(v_sub(search->most, top), all_free), all_free);
    relax_unless(form, between(search->low, search->coarse, search->high), lines, search);
    return m_bits(uncapped);
}

/* The rows whose search has ended in a level that has a marginal cost. */
LF_INLINE unsigned proved_rows(const batch *all, const row_search *search) {
    const double least = all->power > 0 ? -MODERATE : 1.0 / MODERATE;
    return search->proved & m_bits(between(v_set(least), search->coarse, v_set(MODERATE)));
}

static double marginal_cost(const batch *all, size_t row, double level) {
    const double weight = all->weight.each ? 1.0 : *row_of(all->weight, row);
    const lf_term unit = all->power ? lf_make_term(0.0, weight) : lf_make_term(weight, 0.0);
    return all->rows->formulas->slope(&unit, level);
}

LF_INLINE row_lines make_lines(const batch *all, size_t stop) {
    static const double ones[LF_MOST_LANES] = {1, 1, 1, 1, 1, 1, 1, 1};
    row_lines lines;
    lines.rate.at = ones;
    lines.rate.index_mask = 0;
    lines.stop = stop;
    lines.sign = all->sign;
    lines.rounding = all->rounding;
    lines.dropped = 0.0;
    return lines;
}

/* ---- Short rows, side by side ---- */

/* Takes a column for the rows from `first` to `last` out of *room. Spare lanes repeat the last. */
LF_INLINE column interleave(lf_table table, size_t n, size_t first, size_t last, double **room) {
    const size_t width = table.each ? n : 1;
    const double *from[LANES];
    double *to = *room;
    column result;
    for (size_t lane = 0; lane < LANES; lane++)
        from[lane] = row_of(table, first + lane < last ? first + lane : last);
    for (size_t m = 0; m < width; m++)
        v_store(to + m * LANES, v_gather(from, m));
    result.at = to;
    result.index_mask = table.each ? SIZE_MAX : 0;
    *room += width * LANES;
    return result;
}

LF_INLINE void read_group(layout form, const batch *all, size_t first, size_t last,
                          row_lines *lines, row_search *search, double *room) {
    const lf_rows *rows = all->rows;
    double *rates;
    column weight;
    /* The search touches no new memory, so that of later rows can arrive meanwhile. */
    for (size_t m = 0; first + LANES <= last && m < rows->n * LANES; m += 8) {
        prefetch(row_of(all->base, first), all->base.each ? m : 0);
        prefetch(all->x + first * rows->n, m);
        prefetch((all->copy ? all->copy : all->x) + first * rows->n, m);
    }
    if (all->copy)
        memcpy(all->copy + first * rows->n, row_of(all->base, first),
               (last - first < LANES ? last - first + 1 : LANES) * rows->n * sizeof(double));
    *lines = make_lines(all, rows->n * LANES);
    lines->base = interleave(all->base, rows->n, first, last, &room);
    lines->lower = interleave(rows->lower, rows->n, first, last, &room);
    lines->upper = interleave(rows->upper, rows->n, first, last, &room);
    start_search(search, rows, lines, v_load(interleave(rows->total, 1, first, last, &room).at));
    rates = room;
    weight = interleave(all->weight, rows->n, first, last, &room);
    if (all->weight.each)
        lines->rate = weight;
    else
        search->total = give_up_unless(is_weight(v_load(weight.at)), search->total);
    if (form & ALIKE)
        read_alike(form, all, lines, survey_bases(form, lines, 0, lines->stop, NULL), search);
    else
        read_unlike(form, all, lines, search, rates);
}

LF_INLINE void write_group(layout form, const batch *all, size_t first, size_t last,
                           const row_lines *lines, const row_search *search, double *responses) {
    const size_t n = all->rows->n;
    const unsigned proved = proved_rows(all, search);
    double levels[LANES];
    v_store(levels, final_level(form, search,
                                write_responses(form, lines, search, 0, lines->stop, responses)));
    for (size_t lane = 0; lane < LANES && first + lane <= last; lane++) {
        double *x = all->x + (first + lane) * n;
        if (!(all->solved[first + lane] = proved >> lane & 1))
            continue;
        for (size_t m = 0; m < n; m++)
            x[m] = responses[m * LANES + lane];
        if (all->marginal)
            all->marginal[first + lane] = marginal_cost(all, first + lane, levels[lane]);
    }
}

/* A pass waits long for its own last step, so several groups of rows take turns. */
LF_INLINE void solve_short_rows(layout form, const batch *all, lf_scratch scratch) {
    const size_t count = all->rows->count, n = all->rows->n, each = (4 * n + 1) * LANES;
    double *responses = lf_take(&scratch, LF_ROW_GROUPS * each + (n + 1) * LANES), *room;
    responses += (0 - (uintptr_t)responses) / sizeof(double) % LANES;
    room = responses + n * LANES;
    for (size_t first = 0; first < count; first += LF_ROW_GROUPS * LANES) {
        row_lines lines[LF_ROW_GROUPS];
        row_search search[LF_ROW_GROUPS];
        size_t open[LF_ROW_GROUPS], groups = 0, left;
        for (; groups < LF_ROW_GROUPS && first + groups * LANES < count; groups++) {
            read_group(form, all, first + groups * LANES, count - 1, lines + groups,
                       search + groups, room + groups * each);
            open[groups] = groups;
        }
        left = groups;
        for (int pass = 0; left && pass < MOST_PASSES; pass++) {
            size_t kept = 0;
            for (size_t k = 0; k < left; k++) {
                const size_t group = open[kept] = open[k];
                kept += (size_t)try_level(form, lines + group, search + group);
            }
            left = kept;
        }
        for (size_t group = 0; group < groups; group++)
            write_group(form, all, first + group * LANES, count - 1, lines + group, search + group,
                        responses);
    }
}

/* ---- Long rows, one at a time ---- */

#define SHORTEST_SAMPLED 512

/* Keeps each span's greatest bases in `tops`, so that later passes can skip it without reading. */
LF_INLINE survey survey_spans(layout form, const row_lines *lines, double *tops, double *copy) {
    survey seen;
    seen.top = v_set(-LF_INF);
    seen.sum = v_set(0.0);
    FOR_SPANS(lines->stop, {
        const survey span = survey_bases(form, lines, start, stop, copy);
        v_store(tops + start / LF_SPAN_VECTORS, span.top);
        seen.top = v_max(span.top, seen.top);
        seen.sum = v_add(seen.sum, span.sum);
    });
    return seen;
}

LF_INLINE int reaches(const double *tops, size_t start, double edge) {
    return m_bits(m_at_most(v_set(edge), v_load(tops + start / LF_SPAN_VECTORS))) != 0;
}

/* Drops the variables that stay at their lower bounds at the search's level and below, and packs
 * the other bases into `kept`. Returns a signed base that none of those dropped exceeds. */
LF_INLINE double sieve(row_lines *lines, const row_search *search, size_t n, const double *tops,
                       double *kept) {
    const double lower = *lines->lower.at, level = v_first(search->coarse);
    /* The margin leaves room for the rounding of later steps. */
    const double edge = lower - level - 1e-12 * (fabs(level) + fabs(lower)) -
                        1e-6 * fabs(v_first(search->total)) / (double)(int32_t)n;
    const double *bases = lines->base.at;
    const vec sign = v_set(lines->sign);
    size_t left = 0;
    FOR_SPANS(lines->stop, {
        if (bases == kept || reaches(tops, start, edge))
            FOR_VECTORS(start, stop, {
                const vec base = load(bases + i, count);
                const mask is_live = m_at_most(v_set(edge), v_mul(sign, base));
                const unsigned live = m_bits(is_live) & lane_bits(count);
                v_store(kept + left, v_pack(live, base));
                left += bit_count(live);
            });
    });
    if (!left)
        return LF_INF;
    lines->base.at = kept;
    lines->stop = left;
    lines->dropped = left < n ? (double)(int32_t)(n - left) * lower : 0.0;
    return edge;
}

/* The level of the first eighth of a row spares Newton's method its slow first steps. */
LF_INLINE void start_from_sample(layout form, row_lines lines, row_search *search) {
    row_search trial = *search;
    trial.total = v_mul(trial.total, v_set(0.125));
    lines.stop /= 8;
    for (int pass = 0; pass < 3 && try_level(form, &lines, &trial); pass++)
        continue;
    if (v_first(trial.total) == v_first(trial.total))
        search->coarse = trial.coarse;
}

LF_INLINE column column_of(lf_table table, size_t row, double spread[LANES]) {
    lf_values values;
    values.all = *row_of(table, row);
    values.each = table.each ? row_of(table, row) : NULL;
    return make_column(values, spread);
}

LF_INLINE int solve_long_row(layout form, const batch *all, size_t row, double *tops,
                             double *room) {
    const lf_rows *rows = all->rows;
    double *x = all->x + row * rows->n;
    double spread[4][LANES], edge = -LF_INF;
    row_lines whole = make_lines(all, rows->n), lines;
    row_search search;
    vec moved = v_set(0.0);
    unsigned descends = 0, sparse = 0;
    whole.base = column_of(all->base, row, spread[0]);
    whole.lower = column_of(rows->lower, row, spread[1]);
    whole.upper = column_of(rows->upper, row, spread[2]);
    start_search(&search, rows, &whole, v_set(*row_of(rows->total, row)));
    if (all->weight.each)
        whole.rate = column_of(all->weight, row, spread[3]);
    else
        search.total = give_up_unless(is_weight(v_set(*row_of(all->weight, row))), search.total);
    if (form & ALIKE) {
        const survey seen =
            survey_spans(form, &whole, tops, all->copy ? all->copy + row * rows->n : NULL);
        descends = read_alike(form, all, &whole, seen, &search);
        sparse = v_first(search.coarse) == v_first(search.most) - v_greatest(seen.top);
    } else {
        read_unlike(form, all, &whole, &search, room);
    }
    lines = whole;
    /* If a few variables could take all, the sieve is the quickest start. */
    if (!sparse && rows->n >= SHORTEST_SAMPLED)
        start_from_sample(form, whole, &search);
    search.slope = v_set(sparse ? 0.0 : LF_INF);
    for (int pass = 0; pass < MOST_PASSES; pass++) {
        /* The slope counts the variables that were still free. */
        if (descends && lines.stop > 4 * LANES &&
            v_first(search.slope) < 0.6 * (double)(int32_t)lines.stop)
            edge = lf_max(sieve(&lines, &search, rows->n, tops, room), edge);
        if (!try_level(form, &lines, &search))
            break;
    }
    if (!proved_rows(all, &search) ||
        (lines.stop < rows->n &&
         !((edge + v_first(search.coarse)) + v_first(search.fine) <= *whole.lower.at)))
        return 0;
    FOR_SPANS(rows->n, {
        for (size_t m = start; m < stop; m += 8)
            prefetch(x, m);
        if ((form & ALIKE) && lines.stop < rows->n && !reaches(tops, start, edge))
            fill(x, start, stop, *whole.lower.at);
        else
            moved = v_add(moved, write_responses(form, &whole, &search, start, stop, x));
    });
    if (all->marginal)
        all->marginal[row] = marginal_cost(all, row, v_first(final_level(form, &search, moved)));
    return 1;
}

LF_INLINE void solve_long_rows(layout form, const batch *all, lf_scratch scratch) {
    double *tops = lf_take(&scratch, all->rows->n / LF_SPAN_VECTORS + LANES);
    double *room = lf_take(&scratch, all->rows->n + LANES);
    for (size_t row = 0; row < all->rows->count; row++)
        all->solved[row] = (unsigned char)solve_long_row(form, all, row, tops, room);
}

size_t LF_HERE(lf_solve_rows_on)(const lf_rows *rows, double *x, double *marginal,
                                 unsigned char *solved, double *workspace) {
    static const double zero = 0.0;
    static const lf_table zeros = {&zero, 0, 0};
    const lf_scratch scratch = lf_open_scratch(workspace, lf_rows_workspace_doubles(rows->n));
    size_t unsolved = 0;
    batch all;
    int alike;
    all.rows = rows;
    all.power = rows->formulas->power;
    all.base = all.power ? rows->parameter[0] : zeros;
    all.weight = rows->parameter[all.power ? 1 : 0];
    all.sign = all.power < 0 ? -1.0 : 1.0;
    all.rounding = lf_rounding(rows->n, 1.0);
    all.x = x;
    all.marginal = marginal;
    all.solved = solved;
    alike = all.base.each && !all.weight.each && !rows->lower.each && !rows->upper.each;
    all.copy = alike ? rows->copy : NULL;
    if (rows->copy && !alike)
        memcpy(rows->copy, rows->parameter[0].at, rows->count * rows->n * sizeof(double));
    if (rows->n <= LF_SHORT_ROW && alike)
        solve_short_rows(ALIKE, &all, scratch);
    else if (rows->n <= LF_SHORT_ROW)
        solve_short_rows(0, &all, scratch);
    else if (alike)
        solve_long_rows(ALONG | ALIKE, &all, scratch);
    else
        solve_long_rows(ALONG, &all, scratch);
    lf_close_scratch(scratch);
    for (size_t row = 0; row < rows->count; row++)
        unsolved += !solved[row];
    return unsolved;
}
