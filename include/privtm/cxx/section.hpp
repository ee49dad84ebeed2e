/* Sections and short commits. <privtm/commit.h> has the rules. */
#ifndef PRIVTM_CXX_SECTION_HPP
#define PRIVTM_CXX_SECTION_HPP

#include <privtm/commit.h>
#include <privtm/cxx/call.hpp>
#include <privtm/cxx/domain.hpp>
#include <privtm/cxx/shared.hpp>

namespace privtm
{

namespace detail
{

/* A call with any number of parts can have no default argument, so its first brings the line. */
struct first_word {
    PTM_CXX_INLINE first_word(const ptm_word &given, ptm_site where = PTM_CXX_SITE) noexcept
        : word(given), site(where)
    {
    }

    ptm_word word;
    ptm_site site;
};

PTM_CXX_INLINE ptm_word with_site(ptm_word word, ptm_site /*site*/) noexcept
{
    return word;
}

template <typename Type>
PTM_CXX_INLINE ptm_struct_part<Type> with_site(ptm_struct_part<Type> part, ptm_site site) noexcept
{
    part.site = site;
    return part;
}

} // namespace detail

/* The parts of a commit. A place here holds a number, a pointer or a struct of plain data. */
template <typename Place>
PTM_CXX_INLINE auto expect(const Place &place, detail::value_at<Place> expected,
                           ptm_site site = PTM_CXX_SITE)
{
    return detail::with_site(PTM_EXPECT(detail::address_of(place), expected), site);
}

template <typename Place>
PTM_CXX_INLINE auto assign(Place &&place, detail::value_at<Place> value,
                           ptm_site site = PTM_CXX_SITE)
{
    return detail::with_site(PTM_SET(detail::writable_address_of(place), value), site);
}

template <typename Place>
PTM_CXX_INLINE auto change(Place &&place, detail::value_at<Place> expected,
                           detail::value_at<Place> value, ptm_site site = PTM_CXX_SITE)
{
    return detail::with_site(PTM_SWAP(detail::writable_address_of(place), expected, value), site);
}

/* It belongs to the thread that made it, and ends with its scope. */
class section
{
  public:
    explicit section(domain_ref in = {}) : section_(begin(in)), owns_(true) {}

    /* One that someone else will end, such as that of ptm_for_ranges. */
    explicit section(ptm_section &lent) noexcept : section_(&lent), owns_(false) {}

    section(const section &) = delete;
    section &operator=(const section &) = delete;

    /* A commit that failed has thrown already. */
    PTM_CXX_INLINE ~section()
    {
        if (owns_)
            (void)ptm_section_end(section_);
    }

    ptm_section *get() const noexcept
    {
        return section_;
    }

    template <typename Place>
    PTM_CXX_INLINE decltype(auto) peek(const Place &place, ptm_site site = PTM_CXX_SITE) const
    {
        using Target = std::remove_pointer_t<decltype(detail::address_of(place))>;
        return detail::read<ptm_section_peek_at<Target>>(section_, place, site);
    }

    /* As PTM_PEEK_HINT: the result is right even if this value is stale. */
    template <typename Place> PTM_CXX_INLINE decltype(auto) peek_hint(const Place &place) const
    {
        return peek(place, nullptr);
    }

    template <typename Place> PTM_CXX_INLINE void prefetch(const Place &place) const
    {
        PTM_PREFETCH(section_, detail::address_of(place));
    }

    /* If every expected value is there, makes the stores at one instant. Otherwise it is false. */
    template <typename... Parts>
    PTM_CXX_INLINE bool commit(detail::first_word first, const Parts &...others) const
    {
        return commit_parts<0>(first.site, first.word, others...);
    }

    template <typename Type, typename... Parts>
    PTM_CXX_INLINE bool commit(const ptm_struct_part<Type> &first, const Parts &...others) const
    {
        return commit_parts<0>(first.site, first, others...);
    }

    PTM_CXX_INLINE bool commit(const ptm_word *words, size_t count,
                               ptm_site site = PTM_CXX_SITE) const
    {
        return detail::answer(ptm_inline_commit(section_, nullptr, 0, words, count, site),
                              PTM_CHANGED);
    }

    /* As PTM_COMMIT_GUARDED, PTM_GUARD_PEEK and PTM_GUARD_HOLDS. */
    template <typename... Parts>
    PTM_CXX_INLINE bool commit_guarded(detail::first_word guard, const Parts &...parts) const
    {
        return commit_parts<1>(guard.site, guard.word, parts...);
    }

    template <typename Place>
    PTM_CXX_INLINE detail::value_at<Place> guard_peek(const Place &guard) const
    {
        return PTM_GUARD_PEEK(section_, detail::address_of(guard));
    }

    template <typename Place>
    PTM_CXX_INLINE bool guard_holds(const Place &guard, detail::value_at<Place> seen) const
    {
        return PTM_GUARD_HOLDS(section_, detail::address_of(guard), seen);
    }

    /* `delete`, once no reader can reach an object that a commit has unlinked. */
    template <typename Type> void destroy(Type *object, size_t bytes = detail::weight<Type>) const
    {
        if (object)
            detail::check(ptm_section_retire(section_, detail::delete_object<Type>,
                                             const_cast<std::remove_cv_t<Type> *>(object), bytes));
    }

    /* After this, so many calls of destroy cannot fail. */
    void reserve(size_t objects) const
    {
        detail::check(ptm_section_reserve(section_, objects));
    }

  private:
    template <size_t guard_count, typename... Parts>
    PTM_CXX_INLINE bool commit_parts(ptm_site site, const Parts &...parts) const
    {
        return detail::answer(
            ptm_typed_commit<guard_count>(section_, ptm_part_list{parts...}, site), PTM_CHANGED);
    }

    static ptm_section *begin(domain_ref in)
    {
        ptm_section *begun = nullptr;
        detail::check(ptm_section_begin(in.get(), &begun));
        return begun;
    }

    ptm_section *const section_;
    const bool owns_;
};

} // namespace privtm

#endif
