#pragma once

#include <drgym.h>
#include <stdio.h>
#include <stdlib.h>

static inline void expect(bool holds, const char *claim, int line) {
    if (!holds) {
        fprintf(stderr, "line %d: expected %s; the last error is: %s\n", line, claim,
                drgym_last_error());
        exit(1);
    }
}

#define EXPECT(claim) expect(claim, #claim, __LINE__)
#define GIVES(result, call) EXPECT((call) == (result))
#define OK(call) GIVES(DRGYM_OK, call)
