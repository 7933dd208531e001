// What the page reads of the JSON interface, which docs/console.md describes.

interface Point {
  latitude_deg: number;
  longitude_deg: number;
}

interface Msd {
  message_id: number;
  position_doubt?: string;
  position_trusted: boolean;
  latitude_deg: number | null;
  longitude_deg: number | null;
  heading_deg: number | null;
  recent_positions: ({ latitude_delta: number; longitude_delta: number } | null)[];
  occupants: number | null;
  time_utc: string | null;
  vin: string;
}

interface Place extends Partial<Point> {
  shape?: string;
  points?: Point[];
  radius_m?: number;
  inner_radius_m?: number;
  outer_radius_m?: number;
  semi_major_axis_m?: number;
  semi_minor_axis_m?: number;
  orientation_deg?: number;
  start_angle_deg?: number;
  opening_angle_deg?: number;
  confidence_percent?: number;
  civic?: Record<string, string>;
  method?: string;
}

interface Call {
  id: string;
  origin: "call" | "message" | "old_journal";
  state: "waiting" | "live" | "ended";
  test: boolean | null;
  attention: boolean;
  spoken: boolean | null;
  speaking: boolean;
  call_back: boolean;
  time: string;
  since: string;
  end_reason: string | null;
  desk: string | null;
  call_id: string;
  caller: string;
  name: string | null;
  number: string | null;
  imei: string | null;
  incident: string | null;
  automatic: boolean | null;
  msd: Msd | null;
  msd_time: string | null;
  msd_via: string | null;
  card: [string, string][];
  earlier: (Point & { time: string; message_id: number; position_trusted: boolean })[];
  location: { places?: Place[]; references?: string[]; cells?: { access: string; id: string }[] } | null;
  warnings: { kind: string; text: string; time: string | null }[];
  action: { time: string; action: string; outcome: "begun" | "done" | "failed"; text: string } | null;
  course: { time: string; event: string; text: string }[];
  course_omitted: number;
}

interface Board {
  revision: string;
  time: string;
  ids: string[];
  calls: Call[];
  lost: number;
  damaged: number;
  desks: string[];
  test_desks: string[];
  has_trunk: boolean;
  tiles: string | null;
}
