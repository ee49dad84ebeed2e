/* A transaction of either library may start one of the other, which is independent of it. */
#include "itm/programs/check.h"
#include "itm/programs/native_calls.h"

#include <privtm/status.h>

static long hits;
long cancels = 1;

static APART void hit(void)
{
    ATOMIC
    {
        hits++;
    }
}

static APART void hit_and_cancel(void)
{
    ATOMIC
    {
        hits++;
        if (cancels)
            CANCEL;
    }
}

static APART void count_inside(void)
{
    ATOMIC
    {
        hits++;
        CHECK(count_natively() == PTM_OK);
        hits++;
        if (cancels)
            CANCEL;
    }
}

static APART void wait_inside(void)
{
    RELAXED
    {
        hits++;
        CHECK(wait_natively() == PTM_MISUSE);
    }
}

enum { ROUNDS = 2000 };

static void *hit_inside(void *unused)
{
    for (int i = 0; i < ROUNDS; i++)
        CHECK(count_around(hit) == PTM_OK);
    return unused;
}

int main(void)
{
    CHECK(count_around(hit) == PTM_OK && hits == 2 && native_count == 2);
    CHECK(count_around(hit_and_cancel) == PTM_OK && hits == 2 && native_count == 4);
    count_inside();
    CHECK(hits == 2 && native_count == 5);
    wait_inside();
    CHECK(hits == 3);
    const pthread_t other = start_thread(hit_inside, NULL);
    hit_inside(NULL);
    pthread_join(other, NULL);
    CHECK(native_count == 5 + 4 * ROUNDS && hits >= 3 + 4 * ROUNDS);
}
