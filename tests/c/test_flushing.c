/* A caller that flushes subnormal numbers to zero gets the same plans, and keeps its setting. */
#include <string.h>

#include "base/subnormals.h"
#include "check.h"
#include "store.h"

static void start_flushing(void) { lf_set_arithmetic_mode(lf_arithmetic_mode() | LF_FLUSH_BITS); }

static void random_problems(source *from) {
    for (size_t round = 0; round < 3000; round++) {
        double workspace[LF_WORKSPACE_DOUBLES(8)], x[2][8] = {{0.0}};
        lf_status status[2];
        recipe wanted = {0};
        instance *task;
        wanted.n = 1 + pick(from, 8);
        wanted.family = (lf_family)pick(from, LF_CUSTOM);
        wanted.regime = (regime)pick(from, RAW + 1);
        wanted.integer = one_in(from, 3);
        task = random_instance(from, wanted);
        for (int flushing = 0; flushing < 2; flushing++) {
            lf_solution solution = lf_make_solution(x[flushing]);
            if (flushing)
                start_flushing();
            status[flushing] = lf_solve(&task->problem, &solution, workspace, sizeof workspace);
            CHECK(lf_stop_flushing() == (flushing ? LF_FLUSH_BITS : 0));
        }
        CHECK(status[0] == status[1] && memcmp(x[0], x[1], sizeof x[0]) == 0);
        free_instance(task);
    }
}

static void subnormal_bounds(void) {
    lf_problem problem = lf_make_problem(2, lf_make_cost(LF_LINEAR));
    lf_diagnosis diagnosis;
    problem.lower = lf_all(2e-320);
    problem.upper = lf_all(1e-320);
    start_flushing();
    CHECK(lf_validate(&problem, &diagnosis) == LF_BAD_VALUE);
    CHECK(lf_stop_flushing() == LF_FLUSH_BITS);
}

static void random_stores(source *from) {
    static store task;
    static store_outcome plain, flushed;
    for (size_t round = 0; round < 1000; round++) {
        random_store(from, 1 + pick(from, 8), (store_numbers)pick(from, SPOILED + 1), &task);
        schedule_store(&task.battery, &plain);
        start_flushing();
        schedule_store(&task.battery, &flushed);
        CHECK(lf_stop_flushing() == LF_FLUSH_BITS);
        CHECK(plain.status == flushed.status &&
              memcmp(plain.power, flushed.power, sizeof plain.power) == 0);
    }
}

int main(void) {
    source from = seeded(11);
    random_problems(&from);
    subnormal_bounds();
    random_stores(&from);
    return finish();
}
