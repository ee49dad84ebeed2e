// C++ with -fgnu-tm: new and delete, virtual calls, and exceptions.
#include "itm/words.h"

#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <malloc.h>
#include <stdexcept>
#include <thread>

#define CHECK(condition) \
    ((condition) ? (void)0 : (std::printf("failed at line %d\n", __LINE__), std::exit(1)))

long counter, yes = 1;

struct Shape {
    long sides = 3;
    SAFE virtual long count() const
    {
        return sides;
    }
};

Shape *shape;
long *numbers;

static SAFE APART void fail(long kind)
{
    if (kind == 1)
        throw 7L;
    if (kind == 2)
        throw std::runtime_error("a message that is too long to be kept inline");
}

static PURE APART void fail_plainly()
{
    throw 5;
}

static APART void allocate(bool cancels)
{
    ATOMIC
    {
        delete shape;
        delete[] numbers;
        shape = new Shape;
        numbers = new long[100];
        counter += shape->count();
        if (cancels)
            CANCEL;
    }
}

static APART void catch_inside(long kind, long cancels)
{
    ATOMIC
    {
        try {
            fail(kind);
        } catch (long value) {
            counter += value;
            if (cancels == 1)
                CANCEL;
        } catch (const std::runtime_error &) {
            counter += 7;
        }
        if (cancels)
            CANCEL;
    }
}

// An exception that leaves a transaction commits it.
static APART void throw_out(long kind)
{
    ATOMIC
    {
        counter++;
        if (kind == 0)
            fail_plainly();
        fail(kind);
    }
}

static void throw_often()
{
    for (long i = 0; i < 900; i++) {
        try {
            throw_out(i % 3);
            CHECK(false);
        } catch (const std::runtime_error &error) {
            CHECK(std::strncmp(error.what(), "a message", 9) == 0);
        } catch (long value) {
            CHECK(value == 7);
        } catch (int value) {
            CHECK(value == 5);
        }
        CHECK(std::uncaught_exceptions() == 0 && !std::current_exception());
    }
}

int main()
{
    size_t before = 0;
    for (long round = 0; round < 2000; round++) {
        before = round == 100 ? mallinfo2().uordblks : before;
        counter = 0;
        allocate(round % 2 != 0);
        CHECK(counter == (round % 2 ? 0 : 3));
        counter = 0;
        catch_inside(1 + round % 2, round % 3);
        CHECK(counter == (round % 3 ? 0 : 7) && !std::current_exception() &&
              std::uncaught_exceptions() == 0);
    }
    CHECK(mallinfo2().uordblks < before + 10000);
    counter = 0;
    std::thread other(throw_often);
    throw_often();
    other.join();
    CHECK(counter == 1800);
}
