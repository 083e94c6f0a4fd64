/* The last resort, which ordinary problems never reach, run on them directly. */
#include "check.h"

#include "methods/method.h"
#include "problem/call.h"

#define LONGEST 70

/* Returns whether the bisection solved it. */
static int run(instance *task) {
    static double workspace[LF_WORKSPACE_DOUBLES(LONGEST)], x[LONGEST], marginal[LONGEST],
        violation[LONGEST];
    outcome result = {0};
    lf_call call;
    int applies;
    result.solution = lf_make_solution(x);
    result.solution.marginal = marginal;
    result.solution.violation = memset(violation, 0, sizeof violation);
    applies = lf_begin_call(&call, &task->problem, NULL, workspace, sizeof workspace,
                            &result.solution.diagnosis) == LF_OK &&
              lf_bisection.applies(&call.model);
    if (applies)
        result.status = lf_bisection.run(&call.model, &result.solution,
                                         lf_scratch_of(&call, lf_bisection.scratch));
    lf_end_call(&call);
    if (!applies)
        return 0;
    result.wrote_outputs = result.status == LF_OK || result.status == LF_RELAXED;
    CHECK_JUDGED(task, &result);
    return result.wrote_outputs;
}

int main(void) {
    static const lf_family families[] = {LF_QUADRATIC, LF_LOG, LF_LINEAR};
    source from = seeded(7);
    int solved[COUNT(families)] = {0};
    for (size_t round = 0; round < 2400; round++) {
        recipe wanted = {0};
        instance *task;
        wanted.n = 1 + pick(&from, one_in(&from, 8) ? LONGEST : 10);
        wanted.family = families[round % COUNT(families)];
        wanted.regime = (regime)pick(&from, RAW + 1);
        wanted.integer = one_in(&from, 3);
        wanted.relax = one_in(&from, 4);
        task = random_instance(&from, wanted);
        FOR_EACH_ISA(isa) {
            task->problem.isa = isa;
            solved[round % COUNT(families)] += run(task);
        }
        free_instance(task);
    }
    for (size_t k = 0; k < COUNT(families); k++)
        CHECK(solved[k] > 250);
    return finish();
}
