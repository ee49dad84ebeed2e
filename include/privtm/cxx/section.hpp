/* Sections and short commits. <privtm/commit.h> has the rules. */
#ifndef PRIVTM_CXX_SECTION_HPP
#define PRIVTM_CXX_SECTION_HPP

#include <privtm/commit.h>
#include <privtm/cxx/call.hpp>
#include <privtm/cxx/domain.hpp>
#include <privtm/cxx/shared.hpp>

namespace privtm
{

/* The parts of a commit. A place here holds a number, a pointer or a struct of plain data. */
template <typename Place>
PTM_CXX_INLINE auto expect(const Place &place, detail::value_at<Place> expected)
{
    return PTM_EXPECT(detail::address_of(place), expected);
}

template <typename Place> PTM_CXX_INLINE auto assign(Place &&place, detail::value_at<Place> value)
{
    return PTM_SET(detail::writable_address_of(place), value);
}

template <typename Place>
PTM_CXX_INLINE auto change(Place &&place, detail::value_at<Place> expected,
                           detail::value_at<Place> value)
{
    return PTM_SWAP(detail::writable_address_of(place), expected, value);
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
    PTM_CXX_INLINE decltype(auto) peek(const Place &place,
                                       const char *site = __builtin_FILE()) const
    {
        using Target = std::remove_pointer_t<decltype(detail::address_of(place))>;
        return detail::read<ptm_section_peek_at<Target>>(section_, place, site);
    }

    template <typename Place> PTM_CXX_INLINE void prefetch(const Place &place) const
    {
        PTM_PREFETCH(section_, detail::address_of(place));
    }

    /* If every expected value is there, makes the stores at one instant. Otherwise it is false. */
    template <typename First, typename... Parts,
              std::enable_if_t<std::is_class_v<First>, bool> = true>
    PTM_CXX_INLINE bool commit(const First &first, const Parts &...others) const
    {
        return detail::answer(ptm_typed_commit<0>(section_, ptm_part_list{first, others...}, SITE),
                              PTM_CHANGED);
    }

    PTM_CXX_INLINE bool commit(const ptm_word *words, size_t count) const
    {
        return detail::answer(ptm_inline_commit(section_, nullptr, 0, words, count, SITE),
                              PTM_CHANGED);
    }

    /* As PTM_COMMIT_GUARDED, PTM_GUARD_PEEK and PTM_GUARD_HOLDS. */
    template <typename... Parts>
    PTM_CXX_INLINE bool commit_guarded(ptm_word guard, const Parts &...parts) const
    {
        return detail::answer(ptm_typed_commit<1>(section_, ptm_part_list{guard, parts...}, SITE),
                              PTM_CHANGED);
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
    static constexpr const char *SITE = "privtm::section::commit";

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
