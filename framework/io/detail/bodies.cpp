#include <kqbx/core/detail/text.hpp>
#include <kqbx/core/error.hpp>
#include <kqbx/io/detail/bodies.hpp>

namespace kqbx::detail {
namespace {

int whole(double value, std::string_view body) {
  if (value != std::floor(value) || std::abs(value) > 1e9)
    throw InputError("'{}': {} is not a whole number of a sensible size", body, value);
  return static_cast<int>(value);
}

Body parse_body(std::string_view text) {
  Body body;
  body.text = text;
  Placement placement;
  if (std::size_t const at = text.find('@'); at != std::string_view::npos) {
    auto const x = parse_reals(text.substr(at + 1), 3, "@X,Y,Z");
    placement.centre = {x[0], x[1], x[2]};
    text = text.substr(0, at);
  }
  if (std::size_t const star = text.find('*'); star != std::string_view::npos) {
    placement.scale = parse_reals(text.substr(star + 1), 1, "*SCALE")[0];
    text = text.substr(0, star);
  }
  if (text != body.text) body.placement = placement;
  std::string_view const name = text.substr(0, text.find(':'));
  std::string_view const arguments = text.substr(name.size() + 1);
  if (name == "torus") {
    auto const x = parse_reals(arguments, 4, "torus:R,r,NU,NV");
    body.kind = BodyKind::torus;
    body.torus = {x[0], x[1], whole(x[2], body.text), whole(x[3], body.text)};
  } else if (name == "box" || name == "ellipsoid") {
    auto const x = parse_reals(arguments, 3, std::string(name) + ":A,B,C");
    body.kind = name == "box" ? BodyKind::box : BodyKind::ellipsoid;
    body.lengths = {x[0], x[1], x[2]};
  } else if (name == "capped-sphere") {
    body.kind = BodyKind::capped_sphere;
    body.angle = parse_reals(arguments, 1, "capped-sphere:DEGREES")[0];
  } else {
    body.kind = name == "sphere" ? BodyKind::sphere : BodyKind::urchin;
    body.number = whole(
        parse_reals(arguments, 1, name == "sphere" ? "sphere:SPLITS" : "urchin:K")[0], body.text);
  }
  return body;
}

} // namespace

bool is_generated(std::string_view text) {
  std::string_view const name = text.substr(0, text.find(':'));
  return name != text && (name == "urchin" || name == "sphere" || name == "torus" ||
                          name == "box" || name == "ellipsoid" || name == "capped-sphere");
}

// A '+' may be part of a number too.
std::vector<Body> parse_bodies(std::string_view text) {
  std::vector<Body> bodies;
  if (!is_generated(text)) return bodies;
  for (std::size_t plus = 0; (plus = text.find('+', plus + 1)) != std::string_view::npos;) {
    if (!is_generated(text.substr(plus + 1))) continue;
    bodies.push_back(parse_body(text.substr(0, plus)));
    text.remove_prefix(plus + 1);
    plus = 0;
  }
  bodies.push_back(parse_body(text));
  return bodies;
}

} // namespace kqbx::detail
