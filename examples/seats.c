/*
 * A privatizing loop: each guest takes the free seat nearest to the one they wish for.
 *
 * The search reads every seat, so as one transaction it would conflict with every other guest.
 * Here it runs outside, and only the chosen seat is validated. That is enough because seats only
 * fill: a nearest seat that is still free is still the nearest.
 */
#include <privtm/privtm.h>

#include <stdio.h>
#include <stdlib.h>

enum { SEATS = 2000, GUESTS = 1500, EMPTY = 0 };

static int32_t seats[SEATS];

typedef struct booking {
    int32_t guest, wish, seat;
} booking;

static void find_seat(ptm_prep *prep, void *arg)
{
    booking *const job = arg;
    job->seat = -SEATS;
    for (int32_t seat = 0; seat < SEATS; seat++)
        if (PTM_PEEK(prep, &seats[seat]) == EMPTY &&
            abs(seat - job->wish) < abs(job->seat - job->wish))
            job->seat = seat;
}

static bool is_still_free(ptm_tx *tx, void *arg)
{
    const booking *const job = arg;
    return PTM_LOAD(tx, &seats[job->seat]) == EMPTY;
}

static void take_seat(ptm_tx *tx, void *arg)
{
    const booking *const job = arg;
    PTM_STORE(tx, &seats[job->seat], job->guest);
}

static ptm_status book(ptm_worker *worker, uint64_t task, void *arg)
{
    (void)worker;
    (void)arg;
    static const ptm_steps steps = {find_seat, is_still_free, take_seat};
    booking job = {.guest = (int32_t)task + 1, .wish = (int32_t)(task * task % SEATS)};
    return ptm_privatize(NULL, &steps, &job);
}

int main(void)
{
    const ptm_tasks guests = {.run = book, .count = GUESTS};
    if (ptm_for_each(NULL, &guests, NULL) != PTM_OK) {
        fprintf(stderr, "%s\n", ptm_last_error());
        return EXIT_FAILURE;
    }
    int32_t seated = 0;
    for (size_t seat = 0; seat < SEATS; seat++)
        seated += seats[seat] != EMPTY;
    printf("%d of %d guests have a seat\n", seated, GUESTS);
    return seated == GUESTS ? EXIT_SUCCESS : EXIT_FAILURE;
}
