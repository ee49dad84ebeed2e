/* A growable list that others may read while it grows. <privtm/list.h> has the rules. */
#ifndef PRIVTM_CXX_LIST_HPP
#define PRIVTM_CXX_LIST_HPP

#include <privtm/cxx/objects.hpp>
#include <privtm/list.h>

#include <cstddef>

namespace privtm
{

namespace detail
{

/* What follows from an array's `data` and `size`. */
template <typename Array, typename Type> class array_like
{
  public:
    bool empty() const noexcept
    {
        return array().size() == 0;
    }

    const Type *begin() const noexcept
    {
        return array().data();
    }

    const Type *end() const noexcept
    {
        return array().data() + array().size();
    }

    const Type &operator[](size_t index) const noexcept
    {
        return array().data()[index];
    }

  private:
    const Array &array() const noexcept
    {
        return static_cast<const Array &>(*this);
    }
};

} // namespace detail

/* A list as it was at one instant. It lasts as long as the task or the call that took it. */
template <typename Type> class list_view : public detail::array_like<list_view<Type>, Type>
{
  public:
    explicit list_view(ptm_view view) noexcept : view_(view) {}

    const Type *data() const noexcept
    {
        return static_cast<const Type *>(view_.items);
    }

    size_t size() const noexcept
    {
        return view_.size;
    }

  private:
    ptm_view view_;
};

/* It is an object. Only a task that holds it, or a thread that has it to itself, reads it plainly.
 */
template <typename Type> class list : private ptm_list, public detail::array_like<list<Type>, Type>
{
    static_assert(std::is_trivially_copyable_v<Type> && alignof(Type) <= alignof(std::max_align_t),
                  "a list's elements are plain data, with no more than malloc's alignment");

  public:
    using value_type = Type;
    using ptm_list::guard;

    constexpr list() noexcept : ptm_list{} {}

    /* These three are for lists that no other thread can reach. */
    list(list &&other) noexcept : ptm_list{}
    {
        *this = std::move(other);
    }

    list &operator=(list &&other) noexcept
    {
        std::swap(items, other.items);
        std::swap(ptm_list::size, other.ptm_list::size);
        std::swap(capacity, other.capacity);
        return *this;
    }

    ~list()
    {
        ptm_list_release(this);
    }

    ptm_list *get() noexcept
    {
        return this;
    }

    const Type *data() const noexcept
    {
        return static_cast<const Type *>(items);
    }

    size_t size() const noexcept
    {
        return ptm_list::size;
    }

    /* For a task that has claimed the list, for a transaction, and for a list that is not shared.
     */
    PTM_CXX_INLINE void push_back(const task &owner, const Type &element)
    {
        ptm_list_append(owner.get(), this, __builtin_addressof(element), SIZE);
    }

    void push_back(const transaction &tx, const Type &element)
    {
        ptm_list_append_in(tx.get(), this, __builtin_addressof(element), SIZE);
    }

    void push_back_unshared(const Type &element)
    {
        detail::check(ptm_list_append_unshared(this, __builtin_addressof(element), SIZE));
    }

    /* Replaces all the elements. */
    void assign(const task &owner, const Type *elements, size_t count)
    {
        ptm_list_replace(owner.get(), this, elements, count, SIZE);
    }

    void assign(const transaction &tx, const Type *elements, size_t count)
    {
        ptm_list_replace_in(tx.get(), this, elements, count, SIZE);
    }

    /* As ptm_list_view, ptm_list_load and ptm_list_watch. */
    PTM_CXX_INLINE list_view<Type> view(const task &reader) const
    {
        return list_view<Type>(ptm_list_view(reader.get(), this));
    }

    list_view<Type> view(const transaction &tx) const
    {
        return list_view<Type>(ptm_list_load(tx.get(), this));
    }

    list_view<Type> view(const preparation &prep) const
    {
        return list_view<Type>(ptm_list_watch(prep.get(), this));
    }

  private:
    static constexpr size_t SIZE = detail::size_of<Type>;
};

} // namespace privtm

#endif
