/* The size of a workspace, and the two ends of a call that uses it. */
#include "problem/call.h"

#include "base/subnormals.h"
#include "problem/validate.h"

size_t lf_workspace_size(size_t n, lf_family family) {
    if (n < 1 || n > LF_MAX_LENGTH)
        return 0;
    return sizeof(double) *
           (family == LF_CUSTOM ? LF_CUSTOM_WORKSPACE_DOUBLES(n) : LF_WORKSPACE_DOUBLES(n));
}

lf_status lf_begin_call(lf_call *call, const lf_problem *problem, const lf_copies *copies,
                        void *workspace, size_t bytes, lf_diagnosis *diagnosis) {
    struct alignment {
        char first;
        double second;
    };
    lf_status status;
    size_t needed;
    call->flushing = lf_stop_flushing();
    call->opened.next = call->opened.end = NULL;
    if ((status = lf_make_model(problem, copies, &call->model, diagnosis)) != LF_OK)
        return status;
    if (!workspace)
        return lf_report_null(diagnosis, "workspace");
    if ((uintptr_t)workspace % offsetof(struct alignment, second) != 0)
        return lf_report(diagnosis, LF_WORKSPACE_MISALIGNED, "workspace", 0, 0.0,
                         "must be aligned for double");
    if (bytes < (needed = lf_workspace_size(problem->n, problem->cost.family)))
        return lf_report(diagnosis, LF_WORKSPACE_TOO_SMALL, "workspace_bytes", 0, (double)bytes,
                         "must be at least lf_workspace_size");
    call->opened = lf_open_scratch(workspace, needed / sizeof(double));
    return LF_OK;
}

void lf_end_call(const lf_call *call) {
    if (call->opened.next)
        lf_close_scratch(call->opened);
    lf_resume_flushing(call->flushing);
}
