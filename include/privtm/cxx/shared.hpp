/*
 * The typed shared variable. Wherever a call takes a *place*, that is a shared<T>, or a pointer to
 * plain data, such as an element of an array.
 */
#ifndef PRIVTM_CXX_SHARED_HPP
#define PRIVTM_CXX_SHARED_HPP

#include <privtm/cxx/error.hpp>

#include <new>
#include <type_traits>
#include <utility>

namespace privtm
{

namespace detail
{

struct access;

/* NOLINTNEXTLINE(bugprone-sizeof-expression): the type may well be a pointer. */
template <typename Type> inline constexpr size_t size_of = sizeof(Type);

/* std::pair and std::tuple have assignments of their own, but a copy of their bytes is a copy. */
template <typename Type>
inline constexpr bool is_plain = std::is_trivially_copyable_v<Type> ||
                                 (std::is_trivially_copy_constructible_v<Type> &&
                                  std::is_trivially_destructible_v<Type>);

} // namespace detail

/* Plain data, which is kept in place. */
template <typename Type, bool = detail::is_plain<Type>> class shared
{
  public:
    using value_type = Type;

    constexpr shared() : value_() {}
    constexpr shared(const Type &value) : value_(value) {}
    shared(const shared &) = delete;
    shared &operator=(const shared &) = delete;

    /* Only while no other thread can reach the variable. Its address is good for the C API. */
    constexpr Type &unshared() noexcept
    {
        return value_;
    }

    constexpr const Type &unshared() const noexcept
    {
        return value_;
    }

  private:
    /* A value that fits in a word is accessed inline only if it is aligned to its size. */
    static constexpr size_t SIZE = detail::size_of<Type>;
    alignas(Type) alignas(SIZE == 2 || SIZE == 4 || SIZE == 8 ? SIZE : 1) Type value_;
};

/*
 * Any other type, such as std::string. The variable points to a value that never changes, and a
 * store replaces that. So a load gives a reference, which is good until the attempt ends.
 */
template <typename Type> class shared<Type, false>
{
  public:
    using value_type = Type;

    shared() : box_(new Type()) {}
    shared(Type value) : box_(new Type(std::move(value))) {}
    shared(const shared &) = delete;
    shared &operator=(const shared &) = delete;

    ~shared()
    {
        delete box_;
    }

    Type &unshared() noexcept
    {
        return *box_;
    }

    const Type &unshared() const noexcept
    {
        return *box_;
    }

  private:
    friend struct detail::access;
    Type *box_;
};

namespace detail
{

struct access {
    template <typename Variable> static auto *box(Variable &variable) noexcept
    {
        return &variable.box_;
    }
};

template <typename Type> inline constexpr bool is_shared = false;
template <typename Type, bool plain> inline constexpr bool is_shared<shared<Type, plain>> = true;

template <typename Place>
using target_of = std::remove_cv_t<std::remove_pointer_t<std::decay_t<Place>>>;

template <typename Target> struct contents {
    using type = Target;
};

template <typename Type, bool plain> struct contents<shared<Type, plain>> {
    using type = Type;
};

template <typename Place> using value_at = typename contents<target_of<Place>>::type;

template <typename Place>
inline constexpr bool is_boxed = is_shared<target_of<Place>> && !is_plain<value_at<Place>>;

/* Of the bytes that the library reads and writes: the value's, or those of the pointer to it. */
template <typename Place> PTM_CXX_INLINE auto *address_of(Place &place) noexcept
{
    constexpr bool is_pointer = std::is_pointer_v<std::decay_t<Place>>;
    static_assert(is_pointer || is_shared<target_of<Place>>,
                  "a place is a privtm::shared, or a pointer to plain data");
    static_assert(is_boxed<Place> || is_plain<value_at<Place>>,
                  "data that is not trivially copyable must be in a privtm::shared");
    if constexpr (!is_shared<target_of<Place>>)
        return place;
    else if constexpr (is_pointer)
        return address_of(*place);
    else if constexpr (is_boxed<Place>)
        return access::box(place);
    else
        return __builtin_addressof(place.unshared());
}

template <typename Place> PTM_CXX_INLINE auto *writable_address_of(Place &place) noexcept
{
    static_assert(!std::is_const_v<std::remove_pointer_t<decltype(address_of(place))>>,
                  "a const place cannot be changed");
    return address_of(place);
}

/* As ptm_typed_read, for types with no default constructor too. */
template <auto reader, typename Context, typename Type>
PTM_CXX_INLINE Type read_plain(Context *context, const Type *address, ptm_site site)
{
    if constexpr (std::is_trivial_v<Type>) {
        return ptm_typed_read<reader>(context, address, site);
    } else {
        alignas(Type) unsigned char bytes[sizeof(Type)];
        reader(context, bytes, address, sizeof bytes, PTM_PEEK_POINTER, site);
        return *std::launder(reinterpret_cast<Type *>(bytes));
    }
}

/* A pair comes as a constant, so that `auto &` binds to it as it does to a boxed value. */
template <auto reader, typename Context, typename Place>
PTM_CXX_INLINE decltype(auto) read(Context *context, Place &place, ptm_site site)
{
    if constexpr (is_boxed<Place>)
        return std::as_const(*read_plain<reader>(context, address_of(place), site));
    else if constexpr (std::is_trivially_copyable_v<value_at<Place>>)
        return read_plain<reader>(context, address_of(place), site);
    else
        return static_cast<const value_at<Place>>(
            read_plain<reader>(context, address_of(place), site));
}

/* What ptm_retire_sized should take an object of this type to weigh. 0 is a small object. */
template <typename Type> inline constexpr size_t weight = sizeof(Type) > 128 ? sizeof(Type) : 0;

/* A string or a container also owns its elements. */
template <typename Type, typename = void> struct scales {
    static size_t weigh(const void * /*object*/) noexcept
    {
        return weight<Type>;
    }
};

template <typename Type>
struct scales<Type, std::void_t<typename Type::value_type,
                                decltype(size_t{std::declval<const Type &>().size()})>> {
    static size_t weigh(const void *object)
    {
        constexpr size_t element = size_of<typename Type::value_type>;
        return sizeof(Type) + static_cast<const Type *>(object)->size() * element;
    }
};

} // namespace detail
} // namespace privtm

#endif
